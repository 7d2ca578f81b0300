"""The depth-first search over events. Only the active branch is kept."""

from collections.abc import Iterable
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import islice
from typing import NamedTuple

from railcp import Task, total_cost
from railcp.problem import NEVER, Solution
from railcp_plugins.methods.deadlocks import Deadlocks
from railcp_plugins.methods.interests import Interests, Rule
from railcp_plugins.methods.railway import Railway, union
from railcp_plugins.methods.simulator import NOBODY, Move, Simulator

STEPS_PER_UNIT = 250_000
"""About a second's worth."""
UNSEEN, FRESH, HELD = range(3)
"""How far an entry of the candidate list has been examined."""


@dataclass(slots=True)
class Node:
    bound: int
    doubtful: frozenset[int]
    """The trains that are not known to have a way out."""
    tried: tuple[Move, ...]
    """Children tried here or above. Each is barred until another train has used its track."""
    is_contested: bool = False
    """Its child has held up another train."""
    is_blamed: bool = False
    """Its child had a part in a dead end."""


class Child(NamedTuple):
    move: Move
    doubtful: frozenset[int]


class Tree:
    def __init__(self, task: Task, gives_way: Rule) -> None:
        self._task = task
        self._railway = Railway(task)
        self._simulator = Simulator(self._railway)
        self._deadlocks = Deadlocks(self._simulator)
        self._interests = Interests(self._simulator, gives_way)
        self._branch = [Node(self._simulator.bound, frozenset(), ())]
        self._steps = 0

    def search(self, *, improve: bool) -> None:
        """Not every order of events is tried, so only the root's bound proves anything."""
        task, simulator = self._task, self._simulator
        task.incumbent.raise_bound(simulator.bound)
        while not self._is_spent():
            if min(simulator.ready, default=NEVER) == NEVER:
                starts = simulator.starts()
                self._steps += len(starts)
                task.incumbent.offer(Solution(starts, total_cost(task.problem, starts)))
                if not improve:
                    return
            elif (not improve or simulator.bound < task.incumbent.cost) and (
                child := self._next_child(improve)
            ):
                self._descend(child)
                continue
            if not self._backtrack(improve and task.incumbent.solution is not None):
                return

    def _is_spent(self) -> bool:
        steps = self._steps + self._deadlocks.steps + self._interests.steps
        self._steps = self._deadlocks.steps = self._interests.steps = 0
        self._task.budget.spend(steps / STEPS_PER_UNIT)
        return self._task.budget.is_spent()

    def _next_child(self, improve: bool) -> Child | None:
        """The first candidate that has a free track, is safe, and need not give way."""
        simulator, node = self._simulator, self._branch[-1]
        # Entries are a time, whether the event has yet to begin, a state, a train and a rank.
        candidates = [
            (ready, False, UNSEEN, run, 0)
            for run, ready in enumerate(simulator.ready)
            if ready < NEVER
        ]
        heapify(candidates)
        self._steps += 10 + len(candidates) // 15
        moves: dict[int, list[Move]] = {}
        hindrances: dict[int, set[int]] = {}
        risky: list[Child] = []
        while candidates and not self._is_spent():
            time, is_open, state, run, rank = heappop(candidates)
            if improve and self._waited_too_long(node, time):
                return None
            if state == UNSEEN:
                choice = simulator.choice(run)
                self._steps += 6 * len(self._railway.trains[run].onward[simulator.at[run]])
                if choice.is_doomed:
                    self._blame([simulator.last_move[run], *choice.hindrances])
                    return None
                hindrances[run] = choice.hindrances
                for depth in choice.hindrances - {NOBODY}:
                    self._branch[depth].is_contested = True
                barred = [move.path for move in node.tried if move.run == run]
                moves[run] = [move for move in choice.moves if move.path not in barred]
                for rank, move in enumerate(moves[run]):
                    time = max(time, move.time)
                    heappush(candidates, (time, not self._has_begun(move), FRESH, run, rank))
                continue
            move = moves[run][rank]
            if state == FRESH and is_open and (until := self._interests.held_until(move)):
                heappush(candidates, (max(until, time), True, HELD, run, rank))
                continue
            child = Child(move, self._deadlocks.stuck_after(move, node.doubtful))
            if child.doubtful <= node.doubtful:
                return child
            risky.append(child)
            if not is_open and rank == len(moves[run]) - 1:
                return min(
                    (each for each in risky if each.move.run == run),
                    key=lambda each: len(each.doubtful),
                )
        if risky and not (improve and self._task.incumbent.solution):
            # The test may miss a way out, so what it refuses is still better than giving up.
            return min(risky, key=lambda each: len(each.doubtful))
        for run, depths in hindrances.items():
            self._blame([simulator.last_move[run], *depths])
        return None

    def _has_begun(self, move: Move) -> bool:
        operation = self._railway.trains[move.run].operations[move.path[0]]
        return operation.earliest == operation.latest

    def _waited_too_long(self, node: Node, time: int) -> bool:
        """Whether a train that still waits for its barred move already costs too much."""
        simulator = self._simulator
        cheapest: dict[int, int] = {}
        for move in node.tried:
            cheapest.setdefault(move.run, simulator.move(move.run, move.path, time).cost)
        self._steps += 2 * len(node.tried)
        return any(
            node.bound + cost >= self._task.incumbent.cost
            and time > max(move.time for move in node.tried if move.run == run)
            for run, cost in cheapest.items()
        )

    def _descend(self, child: Child) -> None:
        move, trains = child.move, self._railway.trains
        used = union(trains[move.run].touches[each] for each in move.path)
        linked = {
            point.run
            for link in self._railway.links.get(move.run, ())
            for point in (link.first, link.second)
        }
        tried = tuple(
            each
            for each in self._branch[-1].tried
            if each.run != move.run
            and each.run not in linked
            and not any(trains[each.run].needs[index] & used for index in each.path)
        )
        self._simulator.execute(move)
        self._branch.append(Node(self._simulator.bound, child.doubtful, tried))

    def _blame(self, depths: Iterable[int]) -> None:
        """Each of these moves, and its train's next, which decided how soon the track was free."""
        moves = self._simulator.moves
        for depth in set(depths) - {NOBODY}:
            own = (each for each in range(depth, len(moves)) if moves[each].run == moves[depth].run)
            for each in islice(own, 2):
                self._branch[each].is_blamed = True

    def _backtrack(self, has_plan: bool) -> bool:
        """Return to the deepest node where another child could help, if there is one."""
        branch, best = self._branch, self._task.incumbent.cost
        for depth in reversed(range(len(branch) - 1)):
            node = branch[depth]
            if (node.is_contested and node.bound < best) if has_plan else node.is_blamed:
                break
        else:
            if has_plan or len(branch) == 1:
                return False
            depth = len(branch) - 2
        self._steps += 2 * (len(branch) - depth)
        del branch[depth + 1 :]
        while len(self._simulator.moves) > depth:
            move = self._simulator.undo()
        node = branch[depth]
        node.tried += (move,)
        node.is_contested = node.is_blamed = False
        return True
