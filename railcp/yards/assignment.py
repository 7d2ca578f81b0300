"""Giving tracks to stays whose times are settled."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from railcp.searching.budget import Budget
from railcp.yards.instance import Instance, Period
from railcp.yards.schedule import Schedule


class Stay(NamedTuple):
    start: int
    end: int
    tracks: Sequence[str]
    """Those that will do, the best first."""


def assign(stays: Sequence[Stay], closures: Mapping[str, Sequence[Period]], budget: Budget) -> list[str] | None:
    """A track for each stay, or None if there is none or the budget ends first."""
    stays = [
        stay._replace(tracks=[t for t in stay.tracks if all(end <= stay.start or stay.end <= start for start, end in closures[t])])
        for stay in stays
    ]
    return _first_fit(stays) or _by_cp_sat(stays, budget) if stays else []


def with_sidings(instance: Instance, schedule: Schedule, budget: Budget) -> Schedule | None:
    """Choose the arrival and departure tracks anew, after the times have changed."""
    yard, times = instance.yard, instance.times
    stays = [
        Stay(max(entry, instance.now), roll_in + times.roll_in, [train.track] if train.track else yard.arrival_tracks)
        for train, entry, roll_in in zip(instance.inbound, schedule.entry, schedule.roll_in, strict=True)
    ]
    leaving = [train for train in range(len(instance.outbound)) if instance.needs_siding(train)]
    stays += [Stay(schedule.roll_out[each], schedule.departure[each] + times.departure, yard.leaving_tracks) for each in leaving]
    tracks = assign(stays, instance.closures, budget)
    if tracks is None:
        return None
    departure_tracks = dict(zip(leaving, tracks[len(instance.inbound) :], strict=True))
    return replace(
        schedule,
        arrival_track=tracks[: len(instance.inbound)],
        departure_track=[departure_tracks.get(train) for train in range(len(instance.outbound))],
    )


def _first_fit(stays: Sequence[Stay]) -> list[str] | None:
    """Never fails where the tracks are alike and there are enough of them."""
    free_from: dict[str, int] = defaultdict(int)
    tracks = [""] * len(stays)
    for number in sorted(range(len(stays)), key=lambda n: (stays[n].start, len(stays[n].tracks))):
        stay = stays[number]
        track = next((each for each in stay.tracks if free_from[each] <= stay.start), None)
        if track is None:
            return None
        tracks[number], free_from[track] = track, stay.end
    return tracks


def _by_cp_sat(stays: Sequence[Stay], budget: Budget) -> list[str] | None:
    from ortools.sat.python import cp_model

    from railcp.searching.cp_sat import has_solution, new_solver, run_within

    model = cp_model.CpModel()
    takes = [{track: model.new_bool_var("") for track in stay.tracks} for stay in stays]
    for options in takes:
        model.add_exactly_one(options.values())
    for time in {stay.end - 1 for stay in stays}:
        rivals = defaultdict(list)
        for stay, options in zip(stays, takes, strict=True):
            for track, literal in options.items() if stay.start <= time < stay.end else ():
                rivals[track].append(literal)
        for literals in rivals.values():
            model.add_at_most_one(literals)
    solver = new_solver(seed=0, workers=1)
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_presolve = False
    if not has_solution(run_within(solver, model, budget)):
        return None
    return [next(track for track, literal in options.items() if solver.value(literal)) for options in takes]
