"""The rows of the tables of homogeneity and stability."""

from typing import Any

from certify.reporting._rows import Rows


def pick(row: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: row[key] for key in keys}


def flat_rows(rows: Rows, *lists: str) -> Rows:
    """Without the lists. A missing object leaves the columns of the other rows' objects empty."""
    objects = {key for row in rows for key, cell in row.items() if isinstance(cell, dict)}
    return [
        {k: cell or {} if k in objects else cell for k, cell in row.items() if k not in lists}
        for row in rows
    ]
