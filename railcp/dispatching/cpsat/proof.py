"""Bounds and proofs from CP-SAT."""

from railcp.dispatching.cpsat.formulation import Formulation
from railcp.dispatching.cpsat.solving import minimise
from railcp.dispatching.task import Task


def find_any(task: Task) -> None:
    """Find a solution, however dear, or prove that there is none."""
    formulation = Formulation(task.problem, task.outlooks)
    formulation.add_likely_conflicts(task.budget, margin=0)
    incumbent = task.incumbent
    minimise(
        formulation,
        task.budget,
        on_solution=incumbent.offer,
        on_bound=incumbent.raise_bound,
        first_only=True,
        seed=task.seed,
    )


def solve_whole(task: Task) -> None:
    """Look for something better than the incumbent in one model of the whole problem."""
    incumbent = task.incumbent
    reference = incumbent.solution
    formulation = Formulation(task.problem, task.outlooks, reference.starts if reference else ())
    formulation.add_likely_conflicts(task.budget)
    minimise(
        formulation,
        task.budget,
        incumbent.cost,
        on_solution=incumbent.offer,
        on_bound=incumbent.raise_bound,
        seed=task.seed,
    )


def prove(task: Task) -> None:
    if sum(len(run.operations) for run in task.problem.runs) < 6000:
        solve_whole(task)
