"""The clock, the progress reports and the interruption of one solve."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from railcp.searching.budget import Budget
from railcp.dispatching.incumbent import Incumbent
from railcp.searching.outcome import Phase, Progress
from railcp.dispatching.outlook import IMPOSSIBLE, cost_of_an_hour, outlook_of
from railcp.dispatching.task import Task
from railcp.searching.threads import run_together
from railcp.errors import InputError
from railcp.problem import Problem, Solution

T = TypeVar("T")

_WRAPPING_UP = 0.25
_WRAPPING_UP_PER_OPERATION = 1.5e-5
"""Seconds kept back for tidying, checking and writing the plan."""


@dataclass
class Supervisor:
    time_limit: float
    work_limit: float | None = None
    seed: int = 0
    workers: int | None = None
    on_progress: Callable[[Progress], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.monotonic)
    first_plan_seconds: float | None = field(default=None, init=False)
    best_plan_seconds: float | None = field(default=None, init=False)
    _search_began: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        for name, limit in (("time_limit", self.time_limit), ("work_limit", self.work_limit)):
            if limit is not None and not 0 < limit < 1e9:
                raise InputError(f"{name}: must be above 0 and finite, not {limit}")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers: must be at least 1, not {self.workers}")

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def prepare(self, problem: Problem) -> Budget:
        """Get the kernels ready, and return what is left for searching."""
        from railcp.dispatching import annealer

        if annealer.is_compiled():
            annealer.warm_up()
        else:
            self._report("compiling", None)
            before = time.monotonic()
            annealer.warm_up()
            self.began += time.monotonic() - before
        self._search_began = time.monotonic()
        if self.work_limit is not None:
            return Budget(self.work_limit, counts_work=True)
        operations = sum(len(run.operations) for run in problem.runs)
        return Budget(
            self.time_limit - self.seconds - _WRAPPING_UP - operations * _WRAPPING_UP_PER_OPERATION
        )

    def task(self, problem: Problem, budget: Budget) -> Task:
        if cost_of_an_hour(problem) > IMPOSSIBLE // 8:
            raise InputError("objective: the costs are too large to add up; use smaller weights")
        outlooks = [outlook_of(run) for run in problem.runs]
        incumbent = Incumbent(budget)
        incumbent.raise_bound(sum(outlook.cost for outlook in outlooks))
        if not problem.runs:
            incumbent.offer(Solution([], 0))
        # Threads would finish their work in a different order each time.
        workers = 1 if budget.counts_work else self.workers or _usable_cores()
        return Task(problem, outlooks, budget, incumbent, self.seed, workers)

    def search(
        self, method: Callable[[Task], None], task: Task, in_units: Callable[[int], int] = int
    ) -> None:
        """Run a method, reporting its costs through `in_units`. Ctrl-C only ends it early."""
        incumbent = task.incumbent

        def poll() -> None:
            best = in_units(incumbent.cost) if incumbent.cost < IMPOSSIBLE else None
            self._report("searching", best, in_units(incumbent.bound))

        if not incumbent.is_settled:
            self.watch(partial(method, task), task.budget, poll)
        if incumbent.first_found is not None and incumbent.last_found is not None:
            self.best_plan_seconds = incumbent.last_found - self._search_began
            if self.first_plan_seconds is None:
                self.first_plan_seconds = incumbent.first_found - self._search_began

    def explain(self, job: Callable[[Budget], T], budget: Budget) -> T:
        found: list[T] = []
        self.watch(
            lambda: found.append(job(budget)), budget, partial(self._report, "explaining", None)
        )
        return found[0]

    def watch(self, job: Callable[[], object], budget: Budget, poll: Callable[[], None]) -> None:
        def on_poll() -> None:
            if self.stop.is_set():
                budget.stop()
            poll()

        try:
            run_together([job], budget, on_poll)
        except KeyboardInterrupt:
            self.stop.set()

    def _report(self, phase: Phase, best: int | None, bound: int = 0) -> None:
        if self.on_progress:
            self.on_progress(Progress(phase, best, bound, self.seconds))


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
