"""DISPLIB's rules, checked against the problem as its file states it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from railcp import Verdict, Violation
from railcp_plugins.displib.reader import Answer, Instance, Step, Task


def check_solution(instance: Instance, answer: Answer) -> Verdict:
    paths: list[list[Step]] = [[] for _ in instance.trains]
    for step in answer.steps:
        paths[step.train].append(step)
    found = list(_time_order(answer.steps))
    if not found:  # Who holds what is undefined in a list that goes back in time.
        found += _resources(instance, answer.steps)
    priced = True
    for train, (tasks, path) in enumerate(zip(instance.trains, paths, strict=True)):
        astray = list(_route(train, tasks, path))
        priced = priced and not astray
        found += [*astray, *_start_bounds(tasks, path), *_min_duration(tasks, path)]
    levels = (_cost(instance, answer.steps),) if priced else ()
    if levels:
        found += _stated_objective(answer.objective_value, levels[0])
    found.sort(key=lambda violation: (violation.time is None, violation.time or 0))
    return Verdict(tuple(found), levels)


def _time_order(steps: list[Step]) -> Iterator[Violation]:
    """Events are listed in time order."""
    for before, step in pairwise(steps):
        if step.time < before.time:
            yield _breach("time-order", step, f"but is listed after an event at {before.time}")


def _route(train: int, tasks: list[Task], path: list[Step]) -> Iterator[Violation]:
    """Each train goes from its entry to its exit, along successors."""
    if not path:
        message = f"Train {train} has no events."
        yield Violation(
            rule="route", at="operation 0", trains=(str(train),), time=None, message=message
        )
        return
    if path[0].operation != 0:
        yield _breach("route", path[0], "but must begin with its entry, operation 0")
    for before, step in pairwise(path):
        if step.operation not in tasks[before.operation].successors:
            yield _breach("route", step, f"which is no successor of operation {before.operation}")
    if path[-1].operation != len(tasks) - 1:
        yield _breach("route", path[-1], f"and never reaches its exit, operation {len(tasks) - 1}")


def _start_bounds(tasks: list[Task], path: list[Step]) -> Iterator[Violation]:
    """An operation starts from `start_lb` to `start_ub`, both included."""
    for step in path:
        lower, upper = tasks[step.operation].start_lb, tasks[step.operation].start_ub
        if step.time < lower:
            yield _breach("start-lb", step, f"{lower - step.time} s before its earliest, {lower}")
        if upper is not None and step.time > upper:
            yield _breach("start-ub", step, f"{step.time - upper} s after its latest, {upper}")


def _min_duration(tasks: list[Task], path: list[Step]) -> Iterator[Violation]:
    """An operation lasts at least `min_duration`, until the train's next one starts."""
    for step, following in pairwise(path):
        needed = tasks[step.operation].min_duration
        if (short := step.time + needed - following.time) > 0:
            why = f"and ends it at {following.time}, {short} s short of the {needed} s it needs"
            yield _breach("min-duration", step, why)


def _resources(instance: Instance, steps: list[Step]) -> Iterator[Violation]:
    """A resource is taken only after another train's use has ended and its release time passed.

    Events count in the order listed, within a second too. An exit never ends, so it holds for ever.
    """
    holding: dict[int, tuple[tuple[str, int], ...]] = {}
    holders: defaultdict[str, set[int]] = defaultdict(set)
    free_at: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for step in steps:
        held = holding.get(step.train, ())
        for name, release in held:
            holders[name].remove(step.train)
            # An earlier use by the same train may have the later release.
            free_at[name][step.train] = max(free_at[name].get(step.train, 0), step.time + release)
        holding[step.train] = instance.trains[step.train][step.operation].resources
        for name, _ in holding[step.train]:
            free_at[name] = {train: at for train, at in free_at[name].items() if at > step.time}
            others = (holders[name] | free_at[name].keys()) - {step.train}
            if others and name not in dict(held):  # Keeping a resource is not a second breach.
                for other in sorted(others):
                    until = None if other in holders[name] else free_at[name][other]
                    yield _clash(step, name, other, until)
            holders[name].add(step.train)


def _clash(step: Step, resource: str, other: int, free_at: int | None) -> Violation:
    why = (
        f"while train {other} still holds it"
        if free_at is None
        else f"{free_at - step.time} s before train {other} releases it at {free_at}"
    )
    return Violation(
        rule="resource",
        at=resource,
        trains=(str(other), str(step.train)),
        time=step.time,
        message=f"Train {step.train} takes {resource} at {step.time} "
        f"(operation {step.operation}), {why}.",
    )


def _cost(instance: Instance, steps: list[Step]) -> int:
    starts = {(step.train, step.operation): step.time for step in steps}
    return sum(
        term.coeff * (time - term.threshold) + term.increment
        for term in instance.objective
        if (time := starts.get((term.train, term.operation))) is not None and time >= term.threshold
    )


def _stated_objective(stated: int | None, cost: int) -> Iterator[Violation]:
    """The `objective_value`, if there is one, is what the events cost."""
    if stated is not None and stated != cost:
        message = f"The solution states an objective of {stated}, but its events cost {cost}."
        yield Violation(rule="objective", at="", trains=(), time=None, message=message)


def _breach(rule: str, step: Step, why: str) -> Violation:
    return Violation(
        rule=rule,
        at=f"operation {step.operation}",
        trains=(str(step.train),),
        time=step.time,
        message=f"Train {step.train} starts operation {step.operation} at {step.time}, {why}.",
    )
