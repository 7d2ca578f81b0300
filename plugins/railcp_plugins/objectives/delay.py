"""Objectives that price lateness."""

from collections.abc import Iterator

from railcp import DelayCost, Fact, Plugin, Situation, hookimpl


class FinalDelay(Plugin):
    """Seconds of lateness at each train's last station, or at the horizon's cut."""

    kind = "objective"

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        for train in situation.trains.values():
            event = train.arrival(situation.last_call(train))
            due = situation.timetable.time(event)
            yield DelayCost(rule="final-delay", event=event, after=due, per_second=1)
