"""Validates parsed DISPLIB problems and solutions.

This is written out, not left to pydantic, because a problem has tens of thousands of operations
and reading it counts towards the time limit.
"""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from railcp import InputError, did_you_mean
from railcp.problem import NEVER

T = TypeVar("T")


class Task(NamedTuple):
    """An operation as the file states it."""

    start_lb: int
    start_ub: int | None
    min_duration: int
    resources: tuple[tuple[str, int], ...]
    """Each resource once, with its release time."""
    successors: tuple[int, ...]


class Term(NamedTuple):
    """A component of the objective."""

    train: int
    operation: int
    threshold: int
    coeff: int
    increment: int


class Instance(NamedTuple):
    trains: list[list[Task]]
    objective: list[Term]


class Step(NamedTuple):
    """An event of a solution: a train starts an operation."""

    time: int
    train: int
    operation: int


class Answer(NamedTuple):
    """A solution as the file states it."""

    steps: list[Step]
    objective_value: int | None


class _MalformedError(Exception):
    """A cause, which gathers its place on the way out so that good input pays nothing for it."""

    def __init__(self, cause: str, *place: str) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place

    def in_file(self, source: str) -> InputError:
        return InputError(f"{', '.join((source, *self.place))}: {self.cause}")


_PROBLEM_KEYS = frozenset({"trains", "objective"})
_TASK_KEYS = frozenset({"start_lb", "start_ub", "min_duration", "resources", "successors"})
_RESOURCE_KEYS = frozenset({"resource", "release_time"})
_TERM_KEYS = frozenset({"type", "train", "operation", "threshold", "coeff", "increment"})
_SOLUTION_KEYS = frozenset({"objective_value", "events"})
_STEP_KEYS = frozenset({"time", "train", "operation"})


def read_instance(document: object, source: str) -> Instance:
    try:
        if isinstance(document, dict) and "events" in document and "trains" not in document:
            raise _MalformedError("this is a DISPLIB solution, but a problem is needed here")
        fields = _object(document, _PROBLEM_KEYS)
        trains = _each("train", _list(fields, "trains"), _train)
        components = _list(fields, "objective")
        terms = _each("objective component", components, lambda item: _term(item, trains))
    except _MalformedError as error:
        raise error.in_file(source) from None
    return Instance(trains, terms)


def read_solution(document: object, source: str, instance: Instance) -> Answer:
    try:
        if isinstance(document, dict) and "trains" in document and "events" not in document:
            raise _MalformedError("this is a DISPLIB problem, but a solution is needed here")
        fields = _object(document, _SOLUTION_KEYS)
        steps = _each("event", _list(fields, "events"), lambda item: _step(item, instance.trains))
        stated = _count(fields, "objective_value") if "objective_value" in fields else None
    except _MalformedError as error:
        raise error.in_file(source) from None
    return Answer(steps, stated)


def _train(item: object) -> list[Task]:
    if not isinstance(item, list) or not item:
        raise _MalformedError(f"expected a list of at least one operation, found {_show(item)}")
    tasks = _each("operation", item, _task)
    _check_graph(tasks)
    return tasks


def _check_graph(tasks: list[Task]) -> None:
    """Successors point forward, from one entry (the first operation) to one exit (the last)."""
    last = len(tasks) - 1
    reached = {0}
    for number, task in enumerate(tasks):
        place = f"operation {number}"
        for successor in task.successors:
            if not 0 <= successor <= last:
                raise _MalformedError(f"successor {successor} is not in 0 to {last}", place)
            if successor <= number:
                raise _MalformedError(f"successor {successor} is not a later operation", place)
        if number not in reached:
            raise _MalformedError("nothing leads to it, but only the first may be an entry", place)
        if number < last and not task.successors:
            raise _MalformedError("it has no successors, but only the last may be an exit", place)
        reached.update(task.successors)


def _task(item: object) -> Task:
    fields = _object(item, _TASK_KEYS)
    successors = _list(fields, "successors")
    for successor in successors:
        if type(successor) is not int:
            raise _MalformedError(f"`successors` must be whole numbers, not {_show(successor)}")
    start_ub = _count(fields, "start_ub") if "start_ub" in fields else NEVER
    return Task(
        _bounded(fields, "start_lb", 0),
        start_ub if start_ub < NEVER else None,
        _bounded(fields, "min_duration"),
        _resources(_list(fields, "resources")) if "resources" in fields else (),
        tuple(dict.fromkeys(successors) if len(successors) > 1 else successors),
    )


def _resources(items: list[Any]) -> tuple[tuple[str, int], ...]:
    releases: dict[str, int] = {}
    for name, release in _each("resource", items, _resource):
        if release > releases.get(name, -1):
            releases[name] = release
    return tuple(releases.items())


def _resource(item: object) -> tuple[str, int]:
    fields = _object(item, _RESOURCE_KEYS)
    name = fields.get("resource")
    if not isinstance(name, str):
        raise _wrong(fields, "resource", "a name in quotes")
    return name, _bounded(fields, "release_time", 0)


def _term(item: object, trains: list[list[Task]]) -> Term:
    fields = _object(item, _TERM_KEYS)
    if fields.get("type") != "op_delay":
        raise _wrong(fields, "type", '"op_delay"')
    return Term(
        *_reference(fields, trains),
        threshold=_bounded(fields, "threshold", 0),
        coeff=_bounded(fields, "coeff", 0),
        increment=_bounded(fields, "increment", 0),
    )


def _step(item: object, trains: list[list[Task]]) -> Step:
    fields = _object(item, _STEP_KEYS)
    return Step(_bounded(fields, "time"), *_reference(fields, trains))


def _reference(fields: dict[str, Any], trains: list[list[Task]]) -> tuple[int, int]:
    train, operation = _count(fields, "train"), _count(fields, "operation")
    if train >= len(trains):
        raise _MalformedError(f"there is no train {train}: the problem has {len(trains)}, from 0")
    if operation >= len(trains[train]):
        last = len(trains[train]) - 1
        raise _MalformedError(f"train {train} has no operation {operation}: its last is {last}")
    return train, operation


def _each(noun: str, items: list[Any], read: Callable[[object], T]) -> list[T]:
    done: list[T] = []
    try:
        for item in items:
            done.append(read(item))
    except _MalformedError as error:
        raise _MalformedError(error.cause, f"{noun} {len(done)}", *error.place) from None
    return done


def _object(item: object, keys: frozenset[str]) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise _MalformedError(f"expected an object, found {_show(item)}")
    if not keys.issuperset(item):
        key = next(key for key in item if key not in keys)
        raise _MalformedError(f"unknown key {key!r}{did_you_mean(key, sorted(keys))}")
    return item


def _list(fields: dict[str, Any], key: str) -> list[Any]:
    value = fields.get(key)
    if not isinstance(value, list):
        raise _wrong(fields, key, "a list")
    return value


def _count(fields: dict[str, Any], key: str) -> int:
    value = fields.get(key)
    if type(value) is not int or value < 0:
        raise _wrong(fields, key, "a whole number, 0 or more")
    return value


def _bounded(fields: dict[str, Any], key: str, default: int | None = None) -> int:
    value = fields.get(key, default)
    if type(value) is not int or not 0 <= value < NEVER:
        raise _wrong(fields, key, f"a whole number from 0 to {NEVER - 1}")
    return value


def _wrong(fields: dict[str, Any], key: str, expected: str) -> _MalformedError:
    if key not in fields:
        return _MalformedError(f"`{key}` is missing")
    return _MalformedError(f"`{key}` must be {expected}, not {_show(fields[key])}")


def _show(value: object) -> str:
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return "a list" if value else "an empty list"
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
