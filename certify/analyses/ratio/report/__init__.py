"""How [ratio] is shown."""

from ._plain import lines, tables
from ._view import view
