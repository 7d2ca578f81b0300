"""The scenario file, and whether what it names exists in a case."""

import os
import re
from pathlib import Path

from railcp.data.case import Case
from railcp.data.scenario import Delay, Disturbance, Scenario, SlowSection, SlowTrain, TrackClosure
from railcp.data.timetable import Train
from railcp.errors import InputError, did_you_mean
from railcp.files.documents import read_toml, require_known_format, validate
from railcp.files.names import StationIndex, find_track, no_line
from railcp.files.problems import Problems, listed, quoted


class _MismatchError(Exception):
    """A key of a disturbance does not fit the case."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key
        self.cause = cause


def read_scenario(name_or_path: str | Path, case: Case) -> Scenario:
    """A scenario from a file, or by name from the case's `scenarios` folder."""
    path = _find(name_or_path, case.folder / "scenarios")
    document = read_toml(path)
    require_known_format(document, path)
    scenario = validate(
        Scenario,
        {"name": path.stem, **document},
        str(path),
        clock=case.timetable.clock,
        folder=path.parent,
    )
    return resolve_scenario(scenario, case, str(path))


def resolve_scenario(scenario: Scenario, case: Case, place: str) -> Scenario:
    """The scenario with stations as ids, once everything that it names is found in the case."""
    problems = Problems(place)
    stations = StationIndex(case.network)
    resolved = []
    for number, disturbance in enumerate(scenario.disturbances, 1):
        try:
            resolved.append(_resolve(_with_ids(disturbance, stations), case, scenario.now))
        except _MismatchError as mismatch:
            problems.add(f"disturbance {number}, {mismatch.key}", mismatch.cause)
    problems.raise_if_any()
    return scenario.model_copy(update={"disturbances": tuple(resolved)})


def _find(name_or_path: str | Path, folder: Path) -> Path:
    name = str(name_or_path)
    for path in (Path(name), folder / f"{name.removesuffix('.toml')}.toml"):
        # Unlike Path's methods, these never raise, whatever the name.
        if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112
            return path
    known = sorted((path.stem for path in folder.glob("*.toml")), key=_numbers_in_order)
    if not known:
        raise InputError(f"{name}: no such scenario file, and {folder} holds no scenarios")
    raise InputError(f"{name}: no such scenario or file; the case has {', '.join(known)}")


def _numbers_in_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _with_ids(disturbance: Disturbance, stations: StationIndex) -> Disturbance:
    ids = {}
    for field in ("from_", "to", "at"):
        if (written := getattr(disturbance, field, None)) is not None:
            try:
                ids[field] = stations.find(written)
            except ValueError as error:
                raise _MismatchError(field.rstrip("_"), str(error)) from None
    return disturbance.model_copy(update=ids)


def _resolve(disturbance: Disturbance, case: Case, now: int | None) -> Disturbance:
    match disturbance:
        case Delay():
            _check_delay(disturbance, case)
        case SlowTrain():
            _check_slow_train(disturbance, _train(disturbance.train, case))
        case SlowSection():
            _check_period(disturbance, case, now)
            _require_line(disturbance.from_, disturbance.to, case)
        case TrackClosure():
            _check_period(disturbance, case, now)
            return disturbance.model_copy(update={"tracks": _closed_tracks(disturbance, case)})
    return disturbance


def _train(name: str, case: Case) -> Train:
    trains = case.timetable.trains
    if name not in trains:
        raise _MismatchError("train", f"unknown train {quoted(name)}{did_you_mean(name, trains)}")
    return trains[name]


def _check_delay(delay: Delay, case: Case) -> None:
    train = _train(delay.train, case)
    if delay.at is not None:
        _visit(_calls_at(train, delay.at, "at"), delay.visit, train, f"comes to {delay.at}")
        if case.network.stations[delay.at].is_block_post:
            cause = f"no train stands at the block post {delay.at}; use `from` and `to`"
            raise _MismatchError("at", cause)
    elif delay.from_ is not None and delay.to is not None:
        runs = train.runs_between(delay.from_, delay.to)
        if not runs and train.runs_between(delay.to, delay.from_):
            cause = f"train {train.id} runs from {delay.to} to {delay.from_}; swap `from` and `to`"
            raise _MismatchError("from", cause)
        if not runs:
            _calls_at(train, delay.from_, "from")
            cause = f"train {train.id} does not run from {delay.from_} straight to {delay.to}"
            raise _MismatchError("to", f"{cause}; {_route(train)}")
        _visit(runs, delay.visit, train, f"runs from {delay.from_} to {delay.to}")
    elif delay.visit != 1:
        raise _MismatchError("visit", "needs a place: `at`, or `from` and `to`")


def _check_slow_train(slow: SlowTrain, train: Train) -> None:
    if slow.from_ is None and slow.visit != 1:
        raise _MismatchError("visit", "needs `from`")
    start = slow.from_ or train.calls[0].station
    first = _visit(_calls_at(train, start, "from"), slow.visit, train, f"comes to {start}")
    if slow.to is not None and _calls_at(train, slow.to, "to")[-1] <= first:
        cause = f"train {train.id} does not come to {slow.to} after {start}; {_route(train)}"
        raise _MismatchError("to", cause)
    if first == len(train.calls) - 1:
        raise _MismatchError("from", f"train {train.id} ends at {start}, so it has no run to slow")


def _calls_at(train: Train, station: str, key: str) -> list[int]:
    if not (calls := train.calls_at(station)):
        raise _MismatchError(key, f"train {train.id} does not come to {station}; {_route(train)}")
    return calls


def _visit(calls: list[int], visit: int, train: Train, action: str) -> int:
    if visit > len(calls):
        often = "once" if len(calls) == 1 else f"{len(calls)} times"
        raise _MismatchError("visit", f"train {train.id} {action} only {often}")
    return calls[visit - 1]


def _route(train: Train) -> str:
    return f"its route is {listed(call.station for call in train.calls)}"


def _check_period(period: SlowSection | TrackClosure, case: Case, now: int | None) -> None:
    if period.start is None and period.end is not None and now is not None and period.end <= now:
        write_time = case.timetable.clock.format
        cause = (
            f"{write_time(period.end)} is not after `now`, {write_time(now)}; "
            "give `start` too, or write 25:00 for 01:00 the next day"
        )
        raise _MismatchError("end", cause)


def _require_line(one: str, other: str, case: Case) -> None:
    if not case.network.has_line(one, other):
        raise _MismatchError("to", no_line(case.network, one, other))


def _closed_tracks(closure: TrackClosure, case: Case) -> tuple[str, ...]:
    if closure.from_ is not None and closure.to is not None:
        _require_line(closure.from_, closure.to, case)
        line = case.network.line(closure.from_, closure.to)
        tracks, place = line.tracks, f"the line {line.id}"
    else:
        assert closure.at is not None  # The model demands one place or the other.
        tracks, place = case.network.tracks(closure.at), closure.at
    try:
        return tuple(dict.fromkeys(find_track(track, tracks, place) for track in closure.tracks))
    except ValueError as error:
        raise _MismatchError("tracks", str(error)) from None
