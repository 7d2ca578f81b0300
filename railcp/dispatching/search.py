"""The default search: annealing and CP-SAT, sharing one incumbent."""

from functools import partial

from railcp.dispatching.annealer import Annealer
from railcp.dispatching.cooling import anneal
from railcp.dispatching.kernel.layout import Layout
from railcp.dispatching.task import Task
from railcp.dispatching.threads import run_together

_CONSTRUCTION_ATTEMPTS = 20
_TIDYING_WORK = 0.15


def search(task: Task) -> None:
    if task.model_rules is None:
        search_facts(task)
    else:
        from railcp.dispatching.cpsat.repair import search_under_model_rules

        search_under_model_rules(task, search_facts)


def search_facts(task: Task) -> None:
    """Solve a problem that has no model rules."""
    layout = Layout(task.problem, task.outlooks)
    first = Annealer(layout, task.seed)
    if _find_first_solution(first, task):
        anneal(first, task.within(task.budget.part(min(0.5, task.budget.left() / 10))))
        if not task.budget.is_spent():
            _improve_and_prove(first, layout, task)
        _tidy(first, task)
    if not task.budget.is_spent():  # What the kernel cannot hold is left to CP-SAT alone.
        from railcp.dispatching.cpsat.proof import solve_whole

        solve_whole(task)


def _find_first_solution(annealer: Annealer, task: Task) -> bool:
    incumbent = task.incumbent
    if incumbent.solution is None:
        if annealer.construct(_CONSTRUCTION_ATTEMPTS, task.budget.is_spent):
            annealer.report_to(incumbent)
            return True
        from railcp.dispatching.cpsat.proof import find_any

        find_any(task)
    return incumbent.solution is not None and annealer.adopt(incumbent.solution)


def _improve_and_prove(first: Annealer, layout: Layout, task: Task) -> None:
    def prove_then_anneal(annealer: Annealer) -> None:
        from railcp.dispatching.cpsat.proof import prove  # Slow to import, and often not needed.

        prove(task.within(task.budget.share(0.5)))
        join_in(annealer)

    def join_in(annealer: Annealer) -> None:
        solution = None if task.budget.is_spent() else task.incumbent.solution
        if solution and (annealer.adopt(solution) or annealer is first):
            anneal(annealer, task.within(task.budget.share(1)))

    others = [Annealer(layout, task.seed + number) for number in range(1, task.workers)]
    jobs = [partial(prove_then_anneal, first), *(partial(join_in, other) for other in others)]
    run_together(jobs, task.budget)


def _tidy(annealer: Annealer, task: Task) -> None:
    """Go back to the planned tracks and times wherever that costs nothing."""
    solution = task.incumbent.solution
    has_plan = any(op.planned for run in task.problem.runs for op in run.operations)
    if solution and has_plan and annealer.adopt(solution):
        annealer.tidy(_TIDYING_WORK)
        task.incumbent.prefer(annealer.best_solution())
