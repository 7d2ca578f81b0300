"""Searching under model hooks, where only CP-SAT can tell a plan from a near miss.

The fast search solves the problem without the hooks, which gives a bound and a candidate. CP-SAT
retimes the candidate, and then improves it a few trains at a time, and as a whole.
"""

import random
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from ortools.sat.python.cp_model import LinearExpr

from railcp.dispatching.budget import Budget
from railcp.dispatching.cpsat.conflicts import Separations, Use
from railcp.dispatching.cpsat.formulation import Formulation
from railcp.dispatching.cpsat.solving import minimise
from railcp.dispatching.cpsat.types import Expression
from railcp.dispatching.incumbent import Incumbent
from railcp.dispatching.outlook import IMPOSSIBLE, cost_at, step_times
from railcp.dispatching.task import Task
from railcp.dispatching.threads import run_together
from railcp.problem import NEVER, Point, Solution

_STEP_WORK = 1.0
_POLISHING_WORK = 0.4


def search_under_model_rules(task: Task, search_facts: Callable[[Task], None]) -> None:
    incumbent, budget = task.incumbent, task.budget
    searching = task.within(budget.part(max(budget.left() - _POLISHING_WORK, 0.9 * budget.left())))
    candidate = _relax(searching, search_facts)
    if incumbent.is_settled and incumbent.solution is None:
        return
    if candidate is not None:
        _improve(searching.within(searching.budget.share(0.3)), candidate, free=())
    if task.workers == 1:
        _solve_whole(searching.within(searching.budget.share(0.3)), candidate)
        _improve_in_parts(searching, candidate, task.seed)
    else:
        jobs = [
            partial(_improve_in_parts, searching, candidate, task.seed + n)
            for n in range(task.workers - 1)
        ]
        run_together([partial(_solve_whole, searching, candidate), *jobs], budget)
    _polish(task.within(Budget(_POLISHING_WORK, counts_work=budget.counts_work)))


def _relax(task: Task, search_facts: Callable[[Task], None]) -> Solution | None:
    budget = task.budget.part(min(3.0, task.budget.left() / 5))
    relaxed = Incumbent(budget)
    relaxed.raise_bound(sum(outlook.cost for outlook in task.outlooks))
    search_facts(replace(task, budget=budget, incumbent=relaxed, model_rules=None))
    task.incumbent.raise_bound(relaxed.bound)
    return relaxed.solution


def _formulate(
    task: Task, reference: Solution | None, frozen: Collection[int]
) -> tuple[Formulation, Expression]:
    assert task.model_rules is not None
    starts = reference.starts if reference else ()
    formulation = Formulation(task.problem, task.outlooks, starts, frozen, task.spare_time)
    formulation.add_likely_conflicts(task.budget)
    if starts:
        formulation.hint(starts)
    return formulation, task.model_rules(formulation)


def _improve(task: Task, reference: Solution, free: Collection[int]) -> bool:
    """Retime all runs, and reroute and reorder the `free` ones. True if that was exhaustive."""
    if task.budget.is_spent():
        return False
    frozen = set(range(len(task.problem.runs))) - set(free)
    formulation, extra_cost = _formulate(task, reference, frozen)
    incumbent = task.incumbent
    return minimise(
        formulation,
        task.budget,
        incumbent.cost,
        extra_cost=extra_cost,
        on_solution=incumbent.offer,
        seed=task.seed,
    ).finished


def _solve_whole(task: Task, candidate: Solution | None) -> None:
    """Start afresh now and then, to profit from a better incumbent."""
    incumbent, work = task.incumbent, 4 * _STEP_WORK
    while not task.budget.is_spent():
        formulation, extra_cost = _formulate(task, incumbent.solution or candidate, ())
        minimise(
            formulation,
            task.budget.part(work),
            incumbent.cost,
            extra_cost=extra_cost,
            on_solution=incumbent.offer,
            on_bound=incumbent.raise_bound,
            seed=task.seed,
        )
        work *= 2


def _improve_in_parts(task: Task, candidate: Solution | None, seed: int) -> None:
    chance, size = random.Random(seed), 3
    while not task.budget.is_spent():
        reference = task.incumbent.solution or candidate
        if reference is None or size >= len(task.problem.runs):
            return _solve_whole(replace(task, seed=seed + 1), candidate)
        step = task.within(
            task.budget.part(_STEP_WORK if task.incumbent.cost < IMPOSSIBLE else 4 * _STEP_WORK)
        )
        exhausted = _improve(step, reference, _related_runs(task, reference, size, chance))
        size = size + 1 if exhausted else max(1, size - 1)
    return None


def _related_runs(task: Task, solution: Solution, size: int, chance: random.Random) -> set[int]:
    """A run that pays more than it would alone, and some that come close to it."""
    runs = task.problem.runs
    excess = [1 - outlook.cost for outlook in task.outlooks]
    uses = []
    for time, run, index in solution.starts:
        operation = runs[run].operations[index]
        excess[run] += cost_at(operation, time)
        uses += [
            Use(Point(run, operation.step), claim, not operation.successors)
            for claim in operation.claims
        ]
    times = step_times(task.problem, solution.starts)
    near = Separations(task.problem).near(
        uses,
        lambda point: times[point.run][point.step],
        lambda point: times[point.run][point.step] + 300,
    )
    meetings = [{one.point.run, other.point.run} for one, other in near]
    chosen: set[int] = set()
    while len(chosen) < size:
        bordering = [pair for pair in meetings if len(pair & chosen) == 1]
        if bordering and chance.random() < 0.8:
            chosen |= chance.choice(bordering)
        else:
            rest = [run for run in range(len(runs)) if run not in chosen]
            chosen.update(chance.choices(rest, [excess[run] for run in rest]))
    return chosen


def _polish(task: Task) -> None:
    """Bring the best solution's times as close to the planned ones as its cost allows."""
    best = task.incumbent.solution
    if best is None:
        return
    formulation, extra_cost = _formulate(task, best, range(len(task.problem.runs)))
    formulation.model.add(formulation.cost + extra_cost <= best.cost)
    deviations = []
    for _, run, index in best.starts:
        operation = task.problem.runs[run].operations[index]
        deviations.append(formulation.model.new_int_var(0, NEVER, ""))
        time = formulation.time(Point(run, operation.step))
        formulation.model.add_abs_equality(deviations[-1], time - operation.planned)
    formulation.model.minimize(LinearExpr.sum(deviations))
    answer = minimise(
        formulation, task.budget, extra_cost=extra_cost, first_only=True, seed=task.seed
    )
    if answer.best is not None:
        task.incumbent.prefer(answer.best)
