"""What a study says of its properties, and whether that fits what it measures."""

from ._keys import AssignmentKeys, ComparisonEntry, PropertyEntry, TermEntry
from ._plan import EVIDENCE, STATED, Plan, Planned
from ._plan_problems import plan_problems
