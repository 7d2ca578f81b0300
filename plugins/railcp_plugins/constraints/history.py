"""What has already happened, which no rule should try to change."""

from collections import defaultdict

from railcp import Delay, Event, Situation, SlowTrain, Train
from railcp_plugins.constraints.stock import standing_stock


class History:
    """`event in history` if it was due before `now`, and nothing has held it back."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._stock = standing_stock(situation.case)
        self._held: dict[str, list[Event]] = defaultdict(list)
        for disturbance in situation.scenario.disturbances:
            if isinstance(disturbance, Delay | SlowTrain):
                train = situation.timetable.trains[disturbance.train]
                self._held[train.id].append(_first_moved(disturbance, train))

    def __contains__(self, event: Event) -> bool:
        timetable, seen = self._situation.timetable, set()
        # Within one train, events sort in running order.
        while timetable.time(event) < self._situation.now and all(
            event < held for held in self._held[event.train]
        ):
            seen.add(event.train)
            source = self._stock.get(event.train)
            if source is None or source in seen or source not in timetable.trains:
                return True
            event = timetable.trains[source].arrival(-1)
        return False


def _first_moved(disturbance: Delay | SlowTrain, train: Train) -> Event:
    visit = disturbance.visit - 1
    if isinstance(disturbance, SlowTrain):
        call = train.calls_at(disturbance.from_)[visit] if disturbance.from_ else 0
        return train.arrival(call + 1)
    if disturbance.at:
        return train.departure(train.calls_at(disturbance.at)[visit])
    if disturbance.from_ and disturbance.to:
        return train.arrival(train.runs_between(disturbance.from_, disturbance.to)[visit] + 1)
    return train.arrival(0)
