"""The ways of planning a yard, from the report's pre-step to railcp's own search."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from railcp.errors import InputError
from railcp.searching.budget import Budget
from railcp.searching.threads import run_together
from railcp.yards.assignment import with_sidings
from railcp.yards.found import Found
from railcp.yards.heuristics import clique_heuristic, matching_improvement
from railcp.yards.instance import Instance
from railcp.yards.outcome import Scope
from railcp.yards.pre_step import pre_step
from railcp.yards.schedule import Schedule, Score, score

if TYPE_CHECKING:
    from railcp.yards.annealer import Annealer
    from railcp.yards.exact import Settings

_HOT, _COLD = 2.5, 0.15
"""In wagon pull-backs."""
_MOVES_PER_SLICE = 5_000
_FIRST_CYCLE_PER_TRAIN = 0.005
"""Seconds. A short cycle is enough for a small yard, and for a week that needs no mixing."""
_CYCLES_WITHOUT_GAIN = 2
_EXACT_SECONDS = 4.0


@dataclass
class Search:
    """CP-SAT and numba are imported only by the methods that need them."""

    instance: Instance
    budget: Budget
    seed: int
    workers: int
    on_score: Callable[[Score], None]

    def run(self, method: str) -> tuple[Found, Scope]:
        instance = self.instance
        hooked = bool(instance.brief.model_rules)
        if hooked and method in ("pre-step", "clique", "matching"):
            raise InputError(f"method: {method!r} cannot honour a plugin's model hook")
        found = self._found(pre_step(instance))
        if method != "pre-step":
            cut = clique_heuristic(instance, found.schedule)
            heuristic = self._found(
                cut if method == "clique" else matching_improvement(instance, cut)
            )
            is_better = score(instance, heuristic.schedule) <= score(instance, found.schedule)
            found = heuristic if is_better or method in ("clique", "matching") else found
        if method in ("pre-step", "clique", "matching"):
            return found, "hump-schedule"
        if method in ("exact", "least-overflow"):
            return self._exact(
                found, self.budget, overflow_only=method == "least-overflow"
            ), "hump-schedule"
        if method == "default" and found.score != (0, 0):
            annealed = self._anneal(
                found.schedule, self.budget.share(0.3) if hooked else self._before_exact()
            )
            found = self._found(annealed) if annealed else found
        found = self._exact(found, self.budget.share(0.3 if hooked or method != "default" else 1))
        if found.score == (0, 0) or (method == "default" and found.score is not None):
            return found, "hump-schedule"
        from railcp.yards.exact import solve_free_times

        return solve_free_times(
            instance, found._replace(is_impossible=False), self.budget, self._settings()
        ), "pull-back-times"

    def _before_exact(self) -> Budget:
        left = self.budget.left()
        return self.budget.part(max(0.6 * left, left - _EXACT_SECONDS))

    def _found(self, schedule: Schedule) -> Found:
        if self.instance.brief.model_rules:
            return Found(schedule, None)
        self.on_score(own := score(self.instance, schedule))
        return Found(schedule, own)

    def _settings(self, overflow_only: bool = False) -> "Settings":
        from railcp.yards.exact import Settings

        return Settings(self.seed, self.workers, overflow_only)

    def _exact(self, found: Found, budget: Budget, *, overflow_only: bool = False) -> Found:
        if found.is_proved or budget.is_spent():
            return found
        from railcp.yards.exact import solve_given_times

        return solve_given_times(
            self.instance, found.schedule, budget, self._settings(overflow_only)
        )

    def _anneal(self, start: Schedule, budget: Budget) -> Schedule | None:
        """Ever longer cycles, for as long as they gain anything."""
        from railcp.yards.annealer import Annealer

        best, best_score = None, score(self.instance, start)
        length, idle = _FIRST_CYCLE_PER_TRAIN * len(start.track), 0
        while best_score > (0, 0) and idle < _CYCLES_WITHOUT_GAIN and not budget.is_spent():
            cycle = budget.share(1) if budget.left() < 5 * length else budget.part(length)
            self.seed += self.workers
            annealers = [
                Annealer(self.instance, best or start, self.seed + n) for n in range(self.workers)
            ]
            run_together([partial(self._cool, each, cycle) for each in annealers], cycle)
            winner = min(annealers, key=lambda each: each.best_score)
            idle, length = idle + 1, 4 * length
            if winner.best_score < best_score and (
                placed := with_sidings(self.instance, winner.best_schedule(), self.budget.part(1))
            ):
                best, best_score, idle = placed, winner.best_score, 0
        return best

    def _cool(self, annealer: "Annealer", cycle: Budget) -> None:
        while not cycle.is_spent():
            heat = _HOT * (_COLD / _HOT) ** (cycle.used() / cycle.amount)
            annealer.improve(_MOVES_PER_SLICE, heat)
            if not self.instance.brief.model_rules:
                self.on_score(annealer.best_score)
            if annealer.best_score == (0, 0):
                cycle.stop()
