"""The arrival and departure columns of a table, as seconds on one clock."""

from collections.abc import Mapping
from datetime import datetime

from railcp.data.clock import DAY, Clock, parse_moment
from railcp.files.problems import quoted
from railcp.files.tables import Row, Table

TIME_COLUMNS = ("arrival", "departure")
FIRST_MIDNIGHT = "first_midnight"

Moments = Mapping[str, int | datetime]
"""What each readable time in a table means, by its text."""


def read_moments(table: Table, columns: tuple[str, ...]) -> Moments:
    """Every time in these columns. They must be of one form, or the day would be a guess."""
    moments: dict[str, int | datetime] = {}
    first_form, first_row = "", 0
    for row in table.rows:
        for column in columns:
            text = table.text(row, column)
            if text in moments or (moment := table.value(row, column, parse_moment)) is None:
                continue
            if not moments:
                first_form, first_row = _form(moment), row.number
            if _form(moment) == first_form:
                moments[text] = moment
            else:
                cause = f"{quoted(text)} has {_form(moment)}, but row {first_row} has {first_form}"
                table.complain(row, column, f"{cause}; write all times alike")
    return moments


def find_clock(table: Table, moments: Moments) -> Clock:
    """The clock that starts on the table's first day, or at the earlier midnight that it states."""
    dated = [moment for moment in moments.values() if isinstance(moment, datetime)]
    stated = (moments.get(table.text(row, FIRST_MIDNIGHT)) for row in table.rows)
    midnight = min((moment for moment in stated if isinstance(moment, datetime)), default=None)
    if midnight is not None:
        midnight = midnight.replace(hour=0, minute=0, second=0)
    return Clock.covering(dated, midnight if midnight and midnight <= min(dated) else None)


class RunningTimes:
    """Reads one train's times in running order, carrying them over midnight."""

    def __init__(self, table: Table, moments: Moments, clock: Clock, *, strict: bool) -> None:
        self._table = table
        self._moments = moments
        self._clock = clock
        self._strict = strict
        self._latest: int | None = None

    def read(self, row: Row) -> tuple[int, int] | None:
        """A row's arrival and departure, where one stands for both. None after a complaint."""
        given = [column for column in TIME_COLUMNS if self._table.text(row, column)]
        if not given:
            self._table.complain(row, "arrival", "give an arrival, a departure or both")
            return None
        times = [self._next(row, column) for column in given]
        arrival, departure = times[0], times[-1]
        return None if arrival is None or departure is None else (arrival, departure)

    def _next(self, row: Row, column: str) -> int | None:
        text = self._table.text(row, column)
        moment, latest = self._moments.get(text), self._latest
        if moment is None:
            return None
        is_time_of_day = isinstance(moment, int) and moment < DAY
        if isinstance(moment, int) and is_time_of_day and latest is not None:
            # The day is the one that puts it nearest to the time before.
            moment += max(0, (latest - moment + DAY // 2 - 1) // DAY) * DAY
        try:
            self._latest = time = self._clock.seconds(moment)
        except ValueError as error:
            self._table.complain(row, column, str(error))
            return None
        if self._strict and latest is not None and time < latest:
            cause = f"{text} is before the train's previous time, {self._clock.format(latest)}"
            if is_time_of_day and latest - time > DAY // 4:
                cause += f"; for the next day write {self._clock.format(time + DAY)}"
            self._table.complain(row, column, cause)
        return time


def _form(moment: int | datetime) -> str:
    if isinstance(moment, int):
        return "no date"
    return "a date with no UTC offset" if moment.tzinfo is None else "a date and a UTC offset"
