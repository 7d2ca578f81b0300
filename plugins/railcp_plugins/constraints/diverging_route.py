"""Time lost by slowing down for a switch."""

from collections import defaultdict
from collections.abc import Iterator

from pydantic import Field

from railcp import (
    Lookup,
    Model,
    Name,
    Names,
    Network,
    Plugin,
    Route,
    RoutePenalty,
    Seconds,
    Situation,
    Train,
    hookimpl,
)
from railcp_plugins.constraints.options import entries, trains_of_types


class SlowRoutes(Model):
    at: Name = Field(description="The station, by id or name.")
    tracks: Names = Field(min_length=1, description="The station tracks that the routes lead to.")
    neighbour: Name | None = Field(None, description="Only on this side. Default: every side.")
    line_tracks: Names = Field((), description="Only from these line tracks. Default: all.")
    seconds: Seconds | None = Field(None, description="Seconds lost. Default: the plugin's.")
    types: Names = Field((), description="The train types that lose time. Default: all.")


class DivergingRoute(Plugin):
    """A train that enters or leaves over a diverging route needs longer on the adjoining line.

    It loses the time once on the way in and once on the way out. Where several entries name one
    route, the longest time holds.
    """

    routes: tuple[SlowRoutes, ...] = Field(
        min_length=1, description="Each with `at` and `tracks`; see also `neighbour` and `types`."
    )
    seconds: Seconds = Field(30, description="Seconds lost each way, where a route gives none.")
    planned_included: bool = Field(
        False, description="`min_run` already allows for the routes that the timetable names."
    )

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[RoutePenalty]:
        losses: dict[tuple[str, Route], dict[str, int]] = defaultdict(dict)
        for slow, lookup in entries(Lookup(situation.case), "routes", self.routes):
            station = lookup.station(slow.at, "at")
            seconds = self.seconds if slow.seconds is None else slow.seconds
            trains = trains_of_types(situation, lookup, slow.types)
            for route in _routes(slow, station, situation.network, lookup):
                lost = losses[station, route]
                for train in trains:
                    if not (self.planned_included and _is_planned(train, station, route)):
                        lost[train.id] = max(seconds, lost.get(train.id, 0))
        for (station, route), lost in losses.items():
            for seconds in sorted(set(lost.values()) - {0}):
                yield RoutePenalty(
                    rule="diverging-route",
                    station=station,
                    route=route,
                    seconds=seconds,
                    trains=frozenset(train for train in lost if lost[train] == seconds),
                )


def _routes(slow: SlowRoutes, station: str, network: Network, lookup: Lookup) -> Iterator[Route]:
    tracks = [lookup.track(station, track, "tracks") for track in slow.tracks]
    for side in [slow.neighbour] if slow.neighbour else network.neighbours(station):
        line = lookup.line(station, side, ("at", "neighbour"))
        named = [lookup.track(line, track, "line_tracks") for track in slow.line_tracks]
        for line_track in named or line.tracks:
            for track in tracks:
                yield Route(lookup.station(side), line_track, track)


def _is_planned(train: Train, station: str, route: Route) -> bool:
    entering = [(run + 1, run) for run in train.runs_between(route.neighbour, station)]
    leaving = [(run, run) for run in train.runs_between(station, route.neighbour)]
    return any(
        train.calls[call].track == route.track
        and train.calls[run].line_track in (None, route.line_track)
        for call, run in entering + leaving
    )
