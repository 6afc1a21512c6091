"""How [ratio] is shown."""

from ._plain import lines, tables
from ._view import view

__all__ = ["lines", "tables", "view"]
