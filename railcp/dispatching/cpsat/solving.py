"""Running CP-SAT on a formulation, adding violated conflicts until its answer holds."""

from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python import cp_model

from railcp.searching.budget import Budget
from railcp.dispatching.cpsat.formulation import Formulation
from railcp.dispatching.cpsat.review import Review
from railcp.dispatching.cpsat.types import Expression
from railcp.dispatching.outlook import IMPOSSIBLE, total_cost
from railcp.errors import InternalError
from railcp.problem import Solution


class Answer(NamedTuple):
    bound: int
    """No solution costs less. IMPOSSIBLE if there is none at all."""
    best: Solution | None
    finished: bool
    """The search ran to its end, so `bound` cannot be raised below the limit that was given."""


def minimise(
    formulation: Formulation,
    budget: Budget,
    below: int = IMPOSSIBLE,
    *,
    extra_cost: Expression = 0,
    on_solution: Callable[[Solution], None] = lambda solution: None,
    on_bound: Callable[[int], None] = lambda bound: None,
    first_only: bool = False,
    seed: int = 0,
    workers: int = 1,
    tuned: bool = True,
    linearise: bool = False,
) -> Answer:
    """Look for the cheapest solution that costs less than `below`.

    With `first_only`, the model keeps its own objective or none, and one good solve is enough.
    """
    model, objective = formulation.model, formulation.cost + extra_cost
    if not first_only:
        model.minimize(objective)
    listener = _Listener(formulation, extra_cost, on_solution)
    bound = 0

    def raise_bound(value: float) -> None:
        nonlocal bound
        bound = max(bound, min(below, round(min(value, IMPOSSIBLE))))
        on_bound(bound)

    while bound < below and not budget.is_spent():
        if below < IMPOSSIBLE:
            model.add_linear_constraint(objective, bound, below - 1)
        solver = _solver(seed, workers)
        if tuned:
            _tune(solver, linearise)
        listener.failed.clear()
        if not first_only:
            solver.best_bound_callback = raise_bound
        status = run_within(solver, model, budget, listener)
        if status == cp_model.MODEL_INVALID:
            raise InternalError(f"CP-SAT refused the model: {model.validate()}")
        if status == cp_model.INFEASIBLE:
            raise_bound(below)
        elif status != cp_model.UNKNOWN and not first_only:
            raise_bound(solver.best_objective_bound)
        if listener.best is not None:
            below = min(below, listener.best.cost)
            if first_only:
                break
        for review in listener.failed:
            review.tighten()
    return Answer(min(bound, below), listener.best, bound >= below)


def run_within(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    budget: Budget,
    listener: cp_model.CpSolverSolutionCallback | None = None,
) -> cp_model.CpSolverStatus:
    if budget.counts_work:
        solver.parameters.max_deterministic_time = budget.left()
    else:
        solver.parameters.max_time_in_seconds = budget.left()
    with budget.interrupting(solver.stop_search):
        status = solver.solve(model, listener)
    budget.spend(solver.deterministic_time + 1e-5 * len(model.proto.constraints) + 1e-3)
    return status


def _solver(seed: int, workers: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = seed % 2**31
    parameters.catch_sigint_signal = False
    return solver


def _tune(solver: cp_model.CpSolver, linearise: bool) -> None:
    """The linear relaxation knows nothing of orders, so it pays only where there is a queue."""
    parameters = solver.parameters
    parameters.linearization_level = int(linearise)
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.max_presolve_iterations = 1
    # These two probe every literal, and each probe walks the length of a train's run.
    parameters.use_sat_inprocessing = False
    parameters.auto_detect_greater_than_at_least_one_of = False


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes on the solutions that hold, and stops the solve at one that does not."""

    def __init__(
        self,
        formulation: Formulation,
        extra_cost: Expression,
        report: Callable[[Solution], None],
    ) -> None:
        super().__init__()
        self._formulation, self._extra_cost, self._report = formulation, extra_cost, report
        self.best: Solution | None = None
        self.failed: list[Review] = []

    def on_solution_callback(self) -> None:
        review = Review(self._formulation, list(self.response_proto.solution))
        if review.starts is None:
            self.failed.append(review)
            self.stop_search()
            return
        cost = total_cost(self._formulation.problem, review.starts) + self.value(self._extra_cost)
        if self.best is None or cost <= self.best.cost:
            self.best = Solution(review.starts, cost)
            self._report(self.best)
