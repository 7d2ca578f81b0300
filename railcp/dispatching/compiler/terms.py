"""What the timetable, the scenario and the facts demand of one train, call by call."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from railcp.data import facts
from railcp.data.facts import Fact
from railcp.data.scenario import Delay, SlowSection, SlowTrain, TrackClosure
from railcp.data.situation import Situation
from railcp.data.timetable import Event, Train
from railcp.problem import NEVER


class Period(NamedTuple):
    start: int
    end: int
    least_run: int = 0


def position(event: Event) -> int:
    """An event's place in its train's run: arrivals are even, and departures odd."""
    return 2 * event.call + (event.kind == "departure")


class TrainTerms:
    """Lists are by event position. From each event the train holds a track until the next."""

    def __init__(
        self,
        train: Train,
        situation: Situation,
        own: Sequence[Fact],
        turn: facts.Continuation | None,
    ) -> None:
        """`turn` is how its stock goes on as another train, if it does."""
        self.train = train
        self._situation = situation
        calls = train.calls
        self.planned = [time for call in calls for time in (call.arrival, call.departure)]
        expected = situation.expected.trains[train.id].calls
        self._expected = [time for call in expected for time in (call.arrival, call.departure)]
        self.planned_track = [track for call in expected for track in (call.track, call.line_track)]
        self.earliest = [0] * len(self.planned)
        self.latest = [NEVER] * len(self.planned)
        self.fixed = 0
        """How many events have happened; `fix_history` sets it."""
        self.handed_over = False
        """Whether the train that its stock forms has begun."""
        self._disturbed = [0] * len(self.planned)
        self._loads: dict[tuple[int, bool, bool], int] = {}
        self._keep_to_departures()
        undisturbed = min(self._apply_delays(), self._apply_slowness())
        # The last departure of a train that goes on belongs to the next train.
        self.own_events = len(self.planned) - (turn is not None)
        self.due_by_now = sum(
            time < situation.now for time in self._expected[: min(undisturbed, self.own_events)]
        )
        if turn is not None:
            self._disturbed[-2] = max(self._disturbed[-2], turn.seconds)
            self.earliest[-1] = 0
        self._own = own

    def fix(self, count: int) -> None:
        """The first `count` events have happened, and the rest may move, but not into the past."""
        self.fixed = count
        for at in range(self.own_events):
            if at < count:
                self.earliest[at] = self.latest[at] = self._expected[at]
            else:
                self.earliest[at] = max(
                    self.earliest[at], min(self._situation.now, self._expected[at])
                )
        self._apply_facts(self._own)

    def is_history(self, at: int) -> bool:
        """Whether the call or run that starts with this event is over."""
        return at + 1 < self.fixed or self.handed_over

    def is_on_track(self, at: int) -> bool:
        return at < self.fixed and self.planned_track[at] is not None

    def least_dwell(self, call: int) -> int:
        if self.is_history(2 * call):
            return 0
        return max(self.train.calls[call].min_dwell, self._disturbed[2 * call])

    def least_run(self, call: int, stops_at_start: bool, stops_at_end: bool) -> int:
        usual = self._loads.get(
            (call, stops_at_start, stops_at_end), self.train.calls[call].min_run
        )
        return max(usual, self._disturbed[2 * call + 1])

    def stopping_matters(self, call: int) -> bool:
        return any(run in (call - 1, call) for run, _, _ in self._loads)

    def slow_periods(self, call: int) -> list[Period]:
        at = 2 * call + 1
        return [
            Period(*self._period(slow), slow.seconds or self._scaled(at, slow.factor or 0))
            for slow in self._situation.scenario.disturbances
            if isinstance(slow, SlowSection) and {slow.from_, slow.to} == self.place(at)
        ]

    def closed_periods(self, at: int, track: str) -> list[Period]:
        return [
            Period(*self._period(closure))
            for closure in self._situation.scenario.disturbances
            if isinstance(closure, TrackClosure)
            and {closure.at, closure.from_, closure.to} - {None} == self.place(at)
            and track in (closure.tracks or (track,))
            and not (closure.let_clear and at < self.fixed)
        ]

    def place(self, at: int) -> frozenset[str]:
        """The station, or the two ends of the line, that the train is on after an event."""
        calls = self.train.calls
        return frozenset((calls[at // 2].station, calls[(at + 1) // 2].station))

    def _period(self, disturbance: SlowSection | TrackClosure) -> tuple[int, int]:
        start = self._situation.now if disturbance.start is None else disturbance.start
        return start, NEVER if disturbance.end is None else disturbance.end

    def _scaled(self, at: int, factor: float) -> int:
        return math.ceil(Fraction(str(factor)) * (self.planned[at + 1] - self.planned[at]))

    def _keep_to_departures(self) -> None:
        calls = self.train.calls
        self.earliest[:2] = self.planned[:2]
        for number, call in enumerate(calls):
            if call.stop and (number < len(calls) - 1 or call.departure > call.arrival):
                self.earliest[2 * number + 1] = call.departure

    def _is_too_soon(self, at: int) -> bool:
        """Whether an event cannot be as expected. A previous plan may allow for a disturbance."""
        if self._situation.previous is None:
            return True
        ready = self._expected[at - 1] + self._disturbed[at - 1] if at else 0
        return self._expected[at] < max(ready, self.earliest[at])

    def _apply_delays(self) -> int:
        """Returns the position of the first event that a delay moves."""
        lost: dict[int, int] = defaultdict(int)  # By the event that ends the delay.
        for delay in self._situation.scenario.disturbances:
            if isinstance(delay, Delay) and delay.train == self.train.id:
                if delay.at is not None:
                    end = 2 * self.train.calls_at(delay.at)[delay.visit - 1] + 1
                elif delay.from_ is not None and delay.to is not None:
                    end = 2 * self.train.runs_between(delay.from_, delay.to)[delay.visit - 1] + 2
                else:
                    end = 0
                lost[end] += delay.seconds
        for end, seconds in lost.items():
            if end > 0:
                self._disturbed[end - 1] = self.planned[end] - self.planned[end - 1] + seconds
            for at in (0, 1) if end == 0 else (end,) if end % 2 else ():
                self.earliest[at] = max(self.earliest[at], self.planned[at] + seconds)
        delayed = [*lost, 1] if 0 in lost else lost
        return min((end for end in delayed if self._is_too_soon(end)), default=NEVER)

    def _apply_slowness(self) -> int:
        """Returns the position of the first event that slow running moves."""
        moved = NEVER
        for slow in self._situation.scenario.disturbances:
            if isinstance(slow, SlowTrain) and slow.train == self.train.id:
                first = self.train.calls_at(slow.from_)[slow.visit - 1] if slow.from_ else 0
                ends = [call for call in self.train.calls_at(slow.to or "") if call > first]
                for call in range(first, ends[0] if ends else len(self.train.calls) - 1):
                    at = 2 * call + 1
                    self._disturbed[at] = max(self._disturbed[at], self._scaled(at, slow.factor))
                    if self._is_too_soon(at + 1):
                        moved = min(moved, at + 1)
        return moved

    def _apply_facts(self, own: Sequence[Fact]) -> None:
        for fact in own:
            if isinstance(fact, facts.TimeWindow):
                at = position(fact.event)
                self.earliest[at] = max(self.earliest[at], fact.earliest or 0)
                self.latest[at] = min(
                    self.latest[at], NEVER if fact.latest is None else fact.latest
                )
            elif isinstance(fact, facts.RunningTime):
                load = (fact.call, fact.stops_at_start, fact.stops_at_end)
                self._loads[load] = max(self._loads.get(load, 0), fact.seconds)


def fix_history(vehicle: Sequence[TrainTerms]) -> None:
    """A train has not begun, whatever the timetable says, until its stock has arrived."""
    stock_is_there = True
    for terms in vehicle:
        terms.fix(terms.due_by_now if stock_is_there else 0)
        stock_is_there = terms.fixed == terms.own_events
    for arriving, leaving in pairwise(vehicle):
        arriving.handed_over = leaving.fixed > 0
