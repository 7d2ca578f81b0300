"""What a check finds."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from railcp.data.clock import Clock

if TYPE_CHECKING:
    import pandas as pd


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
    clock: Clock | None = field(default=None, compare=False, repr=False)
    """How to write the violations' times. Default: as plain seconds."""

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def objective(self) -> int | None:
        """The cost of the first priority."""
        return self.levels[0] if self.levels else None

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        violations = [asdict(violation) for violation in self.violations]
        for violation in violations:
            if self.clock is not None and violation["time"] is not None:
                violation["time"] = self.clock.format(violation["time"])
        return {
            "valid": self.valid,
            "objective": self.objective,
            "levels": self.levels,
            "violations": violations,
        }

    def violations_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.summary()["violations"], columns=list(Violation.__annotations__))
