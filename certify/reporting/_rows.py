"""A table on its way to CSV or a workbook: each row by its columns' names."""

from typing import Any

Rows = list[dict[str, Any]]
