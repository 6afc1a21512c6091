"""The study file: its schema and its loading."""

from ._certificate import Certificate, Documents, Material
from ._fields import DataFile
from ._from_arguments import interlab_study, spectrum_study
from ._gravimetric import Gravimetric, Series
from ._homogeneity import Homogeneity
from ._in_force import settings_of
from ._interlab import Exclusion, Interlab, Reference
from ._interlab_names import GroupKey, Roster, group_name, roster_of, unit_of
from ._interlab_polymer import MEASURANDS, InterlabPolymer, Submission
from ._loading import (
    UNCALIBRATED,
    PathLike,
    check_study,
    load_copied_study,
    load_study,
    spectrum_problems,
    study_file,
)
from ._maldi import Maldi, Polymer
from ._plan import (
    AVERAGE_KEYS,
    RESPONSE,
    Planned,
    candidate_groups,
    canonical,
    evidence_for,
    find_name,
    is_molar_mass,
    plan_properties,
    targets_of,
)
from ._properties import TermEntry
from ._recorded import as_recorded
from ._sec_arguments import sec_study
from ._sources import COPIES, Sources, leaves_folder, stamp
from ._stability import SAME_TEMPERATURE, Stability
from ._study import Study
from ._weighings import ROLES, Mixture, Portions, Stock, WeighedPair

__all__ = [
    "AVERAGE_KEYS",
    "COPIES",
    "MEASURANDS",
    "RESPONSE",
    "ROLES",
    "SAME_TEMPERATURE",
    "UNCALIBRATED",
    "Certificate",
    "DataFile",
    "Documents",
    "Exclusion",
    "Gravimetric",
    "GroupKey",
    "Homogeneity",
    "Interlab",
    "InterlabPolymer",
    "Maldi",
    "Material",
    "Mixture",
    "PathLike",
    "Planned",
    "Polymer",
    "Portions",
    "Reference",
    "Roster",
    "Series",
    "Sources",
    "Stability",
    "Stock",
    "Study",
    "Submission",
    "TermEntry",
    "WeighedPair",
    "as_recorded",
    "candidate_groups",
    "canonical",
    "check_study",
    "evidence_for",
    "find_name",
    "group_name",
    "interlab_study",
    "is_molar_mass",
    "leaves_folder",
    "load_copied_study",
    "load_study",
    "plan_properties",
    "roster_of",
    "sec_study",
    "settings_of",
    "spectrum_problems",
    "spectrum_study",
    "stamp",
    "study_file",
    "targets_of",
    "unit_of",
]
