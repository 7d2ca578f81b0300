"""One thread's compiled search, seen from Python."""

import random
from collections.abc import Callable
from functools import partial

import numpy as np

from railcp.dispatching.incumbent import Incumbent
from railcp.dispatching.kernel import entries
from railcp.dispatching.kernel.layout import Layout
from railcp.dispatching.kernel.records import COST_UNIT, NONE, SECOND_BITS, TICK, Records
from railcp.dispatching.outlook import outlook_of
from railcp.jit import is_cached
from railcp.problem import NEVER, Operation, Problem, Run, Solution, Start

_STEPS_PER_WORK_UNIT = 5_000_000
_TIDYING_ROUNDS = 5


class Annealer:
    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout = layout
        self._schedule = layout.new_schedule(seed)
        self._workspace = layout.new_workspace()
        self._tally = self._schedule.tally[0]
        self._best = layout.unrouted()
        self._random = random.Random(seed)

    @property
    def cost(self) -> int:
        """The cost of the schedule that the search is at."""
        return int(self._tally["accepted_cost"]) // COST_UNIT

    @property
    def best_cost(self) -> int:
        return int(self._tally["best_cost"]) // COST_UNIT

    def usual_excess(self, bound: int) -> float:
        """What a run that is held up typically pays for it: the scale of temperatures."""
        runs = self._schedule.runs
        held_up = np.count_nonzero(runs["cost"] - runs["least_cost"] >= COST_UNIT)
        return max(self.cost - bound, 1) / max(int(held_up), 1)

    def construct(self, attempts: int, interrupted: Callable[[], bool]) -> bool:
        """Route the runs one by one. A run that finds no way goes earlier in the next attempt."""
        order = self._by_first_move()
        for attempt in range(attempts):
            stuck = self._route_all(order, punctual=attempt == 0)
            if stuck is None:
                self._adopt(self._schedule.saved.copy())
                return True
            if interrupted():
                break
            order.insert(
                self._random.randrange(order.index(stuck) + 1) // 2, order.pop(order.index(stuck))
            )
        return False

    def improve(self, work: float, temperature: float) -> None:
        self._anneal(work, temperature, tidy=False)

    def tidy(self, work: float) -> None:
        """Descend towards the planned tracks and times, until done or out of work."""
        for _ in range(_TIDYING_ROUNDS):
            before = self._tally["best_cost"]
            self._anneal(work / _TIDYING_ROUNDS, 0, tidy=True)
            if before == self._tally["best_cost"]:
                break

    def report_to(self, incumbent: Incumbent) -> None:
        if self.best_cost < incumbent.cost:
            incumbent.offer_lazily(
                self.best_cost, partial(self._solution, self._best.copy(), self.best_cost)
            )

    def return_to_best(self) -> None:
        entries.load(self._schedule, self._best, True)

    def adopt(self, solution: Solution) -> bool:
        """Go on from a solution found elsewhere, if the kernel can hold it.

        It passes a station in one event, so nothing can come between that arrival and departure.
        """
        layout, operations = self._layout, self._schedule.operations
        numbers = layout.chain_numbers
        nodes = layout.unrouted()
        nodes["operation"][np.array(layout.roots[:-1]) + 1] = NONE
        last_node = layout.roots[:-1]
        chains: list[tuple[int, ...]] = [()] * len(last_node)
        key, passing = 0, None
        for time, run, index in solution.starts:
            if passing not in (None, run):
                return False
            chains[run] += (index,)
            passing = run
            if layout.problem.runs[run].operations[index].passing:
                continue
            passing = None
            operation = operations[number := numbers[run, chains[run]]]
            key = max(key + TICK, time << SECOND_BITS)
            floor = max(operation["earliest"], min(time, operation["planned"]))
            nodes[operation["node"]] = (key, floor, number, NONE)
            nodes["next"][last_node[run]] = operation["node"]
            last_node[run] = operation["node"]
            chains[run] = ()
        self._adopt(nodes)
        return True

    def best_solution(self) -> Solution:
        return self._solution(self._best, self.best_cost)

    def _anneal(self, work: float, temperature: float, *, tidy: bool) -> None:
        steps = int(work * _STEPS_PER_WORK_UNIT)
        entries.improve(
            self._schedule, self._workspace, self._best, steps, float(temperature), tidy
        )

    def _solution(self, nodes: Records, cost: int) -> Solution:
        placed = np.flatnonzero(nodes["operation"] >= 0)
        placed = placed[np.argsort(nodes["key"][placed], kind="stable")]
        rows = zip(
            (nodes["key"][placed] >> SECOND_BITS).tolist(),
            self._schedule.nodes["run"][placed].tolist(),
            nodes["operation"][placed].tolist(),
            strict=True,
        )
        chains = self._layout.chains
        starts = [Start(time, run, index) for time, run, chain in rows for index in chains[chain]]
        return Solution(starts, cost)

    def _adopt(self, nodes: Records) -> None:
        entries.load(self._schedule, nodes, True)
        self._best[:] = self._schedule.saved
        self._tally["best_cost"] = self._tally["accepted_cost"]

    def _by_first_move(self) -> list[int]:
        """Runs that are already under way, then the others as they are due."""

        def urgency(run: int) -> tuple[bool, int]:
            first = next(
                (op for op in self._layout.problem.runs[run].operations if op.claims), None
            )
            return (False, 0) if first is None else (first.latest == NEVER, first.earliest)

        return sorted(range(len(self._schedule.runs)), key=urgency)

    def _route_all(self, order: list[int], *, punctual: bool) -> int | None:
        """Returns a run that found no way, if there is one."""
        s = self._schedule
        entries.load(s, self._layout.unrouted(), False)
        for run in order:
            goal = s.runs["committed"][run]
            if not any(self._extend(run, goal, False, False, max_push) for max_push in (0, NEVER)):
                return run
        waiting = list(order)
        while waiting:
            # A standing train is best left alone until it has a route; failing that, it is pushed.
            for solid_ends, max_push in ((True, 0), (False, NEVER)):
                routed = next(
                    (
                        run
                        for run in waiting
                        if self._extend(run, s.runs["exit"][run], punctual, solid_ends, max_push)
                    ),
                    None,
                )
                if routed is not None:
                    waiting.remove(routed)
                    break
            else:
                return waiting[0]
        return None

    def _extend(self, run: int, goal: int, punctual: bool, solid_ends: bool, max_push: int) -> bool:
        s = self._schedule
        root = s.runs["root"][run]
        kept = root + np.flatnonzero(s.nodes["operation"][root : s.runs["exit"][run] + 1] >= 0)[-1]
        if kept >= goal:
            return True
        self._workspace.style[0] = (1.0, 0.5, 0.0, 0.0, np.inf, max_push, punctual, solid_ends)
        return entries.extend(s, self._workspace, int(kept), int(goal))


def is_compiled() -> bool:
    return is_cached(entries.load) and is_cached(entries.extend) and is_cached(entries.improve)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    run = Run("", [Operation(step=0)])
    annealer = Annealer(Layout(Problem([run], []), [outlook_of(run)]), seed=0)
    annealer.construct(1, lambda: False)
    annealer.improve(0, 0)
