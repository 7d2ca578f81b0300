"""Objectives that price lateness."""

from collections.abc import Iterator

from pydantic import Field

from railcp import (
    DelayCost,
    Fact,
    InputError,
    Lookup,
    Name,
    Seconds,
    Situation,
    WorstDelayCost,
    did_you_mean,
    hookimpl,
)
from railcp_plugins.objectives.base import Cost, Objective, final_arrivals, stop_arrivals

ASSUMED_RATES = {
    "high-speed": 4,
    "intercity": 3,
    "commuter": 2,
    "regional": 2,
    "passenger": 2,
    "freight": 1,
}


class _Tolerant(Objective):
    tolerance: Seconds = Field(0, description="Seconds of each delay that cost nothing.")


class FinalDelay(_Tolerant):
    """Seconds of lateness at each train's last station, or at the horizon's cut."""

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        for event, due in final_arrivals(situation):
            after = due + self.tolerance
            yield DelayCost(rule="final-delay", event=event, after=after, per_second=1)


class StopDelay(_Tolerant):
    """Seconds of lateness on arrival at every commercial stop, and at each train's last station."""

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        for event, due in stop_arrivals(situation):
            after = due + self.tolerance
            yield DelayCost(rule="stop-delay", event=event, after=after, per_second=1)


class LateTrains(Objective):
    """The number of trains that are later than a threshold at their last station."""

    threshold: Seconds = Field(300, description="Seconds of delay that still count as on time.")

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        for event, due in final_arrivals(situation):
            yield DelayCost(rule="late-trains", event=event, after=due + self.threshold, once=1)


class WorstDelay(Objective):
    """Seconds of lateness of the train that is latest at its last station."""

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        if due := tuple(final_arrivals(situation)):
            yield WorstDelayCost(rule="worst-delay", due=due)


class DelayCostByType(_Tolerant):
    """Seconds of lateness at each train's last station, times a rate for its type.

    The default rates are assumed: high-speed 4, intercity 3, commuter, regional and passenger 2,
    and freight 1.
    """

    rates: dict[Name, Cost] = Field(
        {}, description="Cost per second by train type, each in place of that type's default."
    )
    other: Cost = Field(1, description="Cost per second of a type that has no rate.")
    trains: dict[Name, Cost] = Field(
        {}, description="Cost per second of single trains, whatever their type."
    )
    at_stops: bool = Field(False, description="Price lateness at every commercial stop too.")

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        rates, trains = self._rates(situation), situation.timetable.trains
        for name in self.trains:
            Lookup(situation.case).train(name, "trains")
        for event, due in (stop_arrivals if self.at_stops else final_arrivals)(situation):
            usual = rates.get(trains[event.train].type.casefold(), self.other)
            if rate := self.trains.get(event.train, usual):
                after = due + self.tolerance
                yield DelayCost(rule="delay-cost", event=event, after=after, per_second=rate)

    def _rates(self, situation: Situation) -> dict[str, int]:
        """The usual types may be absent, so that one table of rates serves many timetables."""
        types = sorted({train.type for train in situation.timetable.trains.values()} - {""})
        known = {name.casefold() for name in (*types, *ASSUMED_RATES)}
        given: dict[str, int] = {}
        for name, rate in self.rates.items():
            if name.casefold() not in known:
                hint = did_you_mean(name, [*ASSUMED_RATES, *types])
                hint = hint or f"; the timetable has {', '.join(types) or 'no types'}"
                raise InputError(f"rates: no train is of type {name!r}{hint}")
            if name.casefold() in given:
                raise InputError(f"rates: {name!r} is listed twice")
            given[name.casefold()] = rate
        return ASSUMED_RATES | given
