"""A study: loading its file, running its analyses, and holding their results."""

from ._certificate import Certificate, Documents, Material
from ._evaluate import evaluate
from ._from_arguments import interlab_study, spectrum_study
from ._in_force import settings_of
from ._loading import PathLike, check_study, load_copied_study, load_study, study_file
from ._recorded import as_recorded
from ._records import CommonRecords
from ._results import Results
from ._sec_arguments import sec_study
from ._study import Study
