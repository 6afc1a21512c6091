"""The outcome of a verification."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Verification:
    """The outcome of `verify`. `differences` name what differs; `notes` say what was shown."""

    differences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether nothing differs."""
        return not self.differences
