"""How hot the annealing runs, and for how long."""

import math

from railcp.dispatching.annealer import Annealer
from railcp.dispatching.task import Task

_SLICE = 0.01
"""Units of work between looks at the budget and the incumbent."""


def anneal(annealer: Annealer, task: Task) -> None:
    """Cool once from hot to cold over the task's budget."""
    budget, incumbent = task.budget, task.incumbent
    while not budget.is_spent():
        progress = budget.used() / budget.amount
        annealer.improve(_SLICE, 100 * math.pow(0.03, progress))
        budget.spend(_SLICE)
        annealer.report_to(incumbent)
