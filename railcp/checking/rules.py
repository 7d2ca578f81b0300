"""The rules that judge a plan on its tracks, or on the tracks that it could have."""

from collections.abc import Iterator

from railcp.checking import routing, separation, timing
from railcp.checking.survey import Breach
from railcp.checking.traffic import Traffic

_TRAIN_RULES = (
    routing.tracks_exist,
    routing.no_switches,
    routing.fixed_tracks,
    routing.forbidden_tracks,
    routing.forbidden_routes,
    routing.continuation_tracks,
    timing.fixed_times,
    timing.early_departure,
    timing.min_run,
    timing.min_dwell,
    timing.time_windows,
    timing.precedences,
    timing.turnarounds,
)
_TRAFFIC_RULES = (
    separation.station_track,
    separation.line_track,
    separation.headway,
    separation.movement_conflicts,
    separation.closures,
)


def breaches(traffic: Traffic) -> Iterator[Breach]:
    """Of every rule but `route`, which comes first, and `swap`, which needs the tracks chosen."""
    for train_rule in _TRAIN_RULES:
        yield from train_rule(traffic.survey)
    for traffic_rule in _TRAFFIC_RULES:
        yield from traffic_rule(traffic)
