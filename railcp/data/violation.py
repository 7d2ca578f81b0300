"""What a check finds."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Violation:
    rule: str
    at: str
    """A station's id, or `A-B` for a line as the case file declares it."""
    trains: tuple[str, ...]
    time: int | None
    message: str


@dataclass(frozen=True)
class Verdict:
    violations: tuple[Violation, ...]
    levels: tuple[int, ...] = ()
    """The plan's cost at each priority level; empty if it is too broken to be priced."""

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def objective(self) -> int | None:
        """The cost of the first priority."""
        return self.levels[0] if self.levels else None
