"""Readers of the formats xlsx, xls and ods. Each is imported when a file needs it."""

from ._page import Page, RefusedError, Room
