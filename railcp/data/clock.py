"""Times as people write them, and as seconds after a timetable's first midnight."""

from dataclasses import dataclass
from datetime import datetime, timedelta

DAY = 86_400
LATEST_TIME = 400 * DAY


@dataclass(frozen=True)
class Clock:
    """Reads and writes the times of one timetable."""

    midnight: datetime | None = None
    """When second 0 is, if the timetable has dates."""

    def parse(self, value: object) -> int:
        """Seconds after the first midnight. Raises ValueError with the cause."""
        hours, minutes, seconds = [*map(int, str(value).split(":")), 0][:3]
        return hours * 3600 + minutes * 60 + seconds

    def format(self, time: int) -> str:
        if self.midnight is not None:
            return (self.midnight + timedelta(seconds=time)).isoformat(sep=" ")
        return f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}"
