"""The lanes and crossings that a network and its station rules amount to."""

from collections import defaultdict
from itertools import combinations

from railcp.data.brief import Brief
from railcp.data.facts import (
    ForbiddenRoute,
    Movement,
    MovementConflict,
    Route,
    RoutePenalty,
    SharedTrack,
)
from railcp.problem import Crossing, Lane


class Infrastructure:
    """One lane per track, per direction where trains may follow, and per ruled movement."""

    def __init__(self, brief: Brief) -> None:
        self._network = brief.situation.network
        self.lanes: list[Lane] = []
        self.crossings: list[Crossing] = []
        self.station_lanes: dict[tuple[str, str], int] = {}
        self.line_lanes: dict[tuple[str, str, str], int] = {}
        self.movement_lanes: dict[tuple[str, Movement], int] = {}
        self._forbidden = {(fact.station, fact.route) for fact in brief.facts(ForbiddenRoute)}
        self._penalties: dict[tuple[str, Route], list[RoutePenalty]] = defaultdict(list)
        for penalty in brief.facts(RoutePenalty):
            self._penalties[penalty.station, penalty.route].append(penalty)
        self._add_tracks()
        self._add_shared_tracks(brief)
        self._add_movements(brief)

    def is_built(self, station: str, route: Route) -> bool:
        return self._network.stations[station].switches or route.track == route.line_track

    def is_forbidden(self, station: str, route: Route) -> bool:
        return (station, route) in self._forbidden

    def time_lost(self, station: str, route: Route, train: str) -> int:
        penalties = self._penalties.get((station, route), ())
        return sum(
            each.seconds for each in penalties if each.trains is None or train in each.trains
        )

    def _new_lane(self, at: str, rule: str, headway: int = 0) -> int:
        self.lanes.append(Lane(at, rule, headway))
        return len(self.lanes) - 1

    def _add_tracks(self) -> None:
        for station in self._network.stations:
            for track in self._network.tracks(station):
                self.station_lanes[station, track] = self._new_lane(station, "station-track")
        for line in self._network.lines:
            for track in line.tracks:
                if line.blocks > 1:
                    out = self._new_lane(line.id, "headway", line.headway)
                    back = self._new_lane(line.id, "headway", line.headway)
                    self.crossings.append(Crossing(out, back, 0, 0, "line-track"))
                else:
                    out = back = self._new_lane(line.id, "line-track")
                self.line_lanes[line.from_, line.to, track] = out
                self.line_lanes[line.to, line.from_, track] = back

    def _add_shared_tracks(self, brief: Brief) -> None:
        for fact in brief.facts(SharedTrack):
            lanes = sorted({self.station_lanes[fact.station, track] for track in fact.tracks})
            self.crossings += [Crossing(*pair, 0, 0, fact.rule) for pair in combinations(lanes, 2)]

    def _add_movements(self, brief: Brief) -> None:
        gaps: dict[tuple[int, int], int] = defaultdict(int)
        rules: dict[tuple[int, int], str] = {}
        for fact in brief.facts(MovementConflict):
            for movement in (fact.one, fact.other):
                if (fact.station, movement) not in self.movement_lanes:
                    self.movement_lanes[fact.station, movement] = self._new_lane(
                        fact.station, fact.rule
                    )
            one = self.movement_lanes[fact.station, fact.one]
            other = self.movement_lanes[fact.station, fact.other]
            gaps[one, other] = max(gaps[one, other], fact.one_first)
            gaps[other, one] = max(gaps[other, one], fact.other_first)
            rules.setdefault((min(one, other), max(one, other)), fact.rule)
        self.crossings += [
            Crossing(one, other, gaps[one, other], gaps[other, one], rule)
            for (one, other), rule in rules.items()
        ]
