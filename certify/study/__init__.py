"""A study: loading its file, running its analyses, and holding their results."""

from ._certificate import Certificate, Documents, Material
from ._commands import interlab_study, sec_study, spectrum_study
from ._evaluate import evaluate
from ._in_force import settings_of
from ._loading import PathLike, check_study, load_copied_study, load_study, study_file
from ._recorded import as_recorded
from ._records import CommonRecords
from ._results import Results
from ._study import Study
