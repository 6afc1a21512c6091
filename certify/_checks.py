"""Named checks: what a method says about the validity of its own result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Status = Literal["pass", "warn", "fail"]
NOT_TESTED = "Not tested:"  # opens the finding of a check that lacks its data
_SEVERITY: dict[Status, int] = {"pass": 0, "warn": 1, "fail": 2}


@dataclass(frozen=True)
class Check:
    """One verdict. Unless it passes, the message ends with a remedy."""

    id: str
    status: Status
    message: str

    @property
    def is_untested(self) -> bool:
        return self.message.startswith(NOT_TESTED)


@dataclass(frozen=True)
class Finding:
    """One reason for a check not to pass."""

    status: Status
    text: str


def verdict(check_id: str, findings: Sequence[Finding], *, passed: str, remedy: str) -> Check:
    """The check that sums up `findings`, as severe as the worst of them."""
    if not findings:
        return Check(check_id, "pass", passed)
    # What was not tested comes last, so that it does not make the whole check pass for untested.
    ranked = sorted(findings, key=lambda f: (-_SEVERITY[f.status], f.text.startswith(NOT_TESTED)))
    return Check(check_id, ranked[0].status, " ".join([*(f.text for f in ranked), remedy]))


def findings_on(status: Status, text: str, names: Iterable[str], limit: int = 6) -> list[Finding]:
    """One finding on the names, which stand in place of {} in `text`; none without names."""
    listed = list(names)
    return [Finding(status, text.replace("{}", listing(listed, limit)))] if listed else []


def listing(names: Iterable[str], limit: int = 6) -> str:
    """Names for a message, cut short where there are many."""
    items = list(names)
    shown = ", ".join(items[:limit])
    return shown if len(items) <= limit else f"{shown} and {len(items) - limit} more"


def percent(share: float, digits: int = 1) -> str:
    return f"{100 * share:.{digits}f}\N{NO-BREAK SPACE}%"
