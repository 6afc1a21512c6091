"""How [ratio] is shown."""

from certify.interface import Report

from ._plain import lines, tables
from ._view import view

REPORT = Report(lines, tables, view)
