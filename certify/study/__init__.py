"""The study file: its schema and its loading."""

from ._certificate import Certificate, Documents, Material
from ._from_arguments import interlab_study, spectrum_study
from ._in_force import settings_of
from ._loading import (
    UNCALIBRATED,
    PathLike,
    check_study,
    load_copied_study,
    load_study,
    spectrum_problems,
    study_file,
)
from ._recorded import as_recorded
from ._sec_arguments import sec_study
from ._study import Study
