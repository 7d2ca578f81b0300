"""Deadlock avoidance: would every train still have a way out after a move?

Time is left aside. Trains with a clear road are taken off the railway one by one, and where none
has, one is drawn into a loop to let another by. The position before the move had a way out, so
it is enough to take off the trains that have moved since.
"""

from bisect import bisect_left
from typing import NamedTuple

from railcp.problem import NEVER
from railcp_plugins.methods.railway import OUTSIDE, union
from railcp_plugins.methods.simulator import Move, Simulator

MOST_REMEMBERED = 100_000
Places = dict[int, int]
"""The operation that each train is in."""


class Road(NamedTuple):
    is_clear: bool
    stops: tuple[int, ...] = ()
    """If it is not clear: where the train can get to and wait, the nearest first."""
    barred: int = 0


class Deadlocks:
    def __init__(self, simulator: Simulator) -> None:
        self.steps = 0
        self._simulator = simulator
        self._railway = railway = simulator.railway
        self._trains = railway.trains
        self._feeders = {link.first.run for links in railway.awaited.values() for link in links}
        self._deadlines = [sorted(set(train.deadline)) for train in railway.trains]
        self._roads: dict[tuple[int, ...], Road] = {}
        self._verdicts: dict[tuple[int, int], tuple[Places, frozenset[int]]] = {}

    def stuck_after(self, move: Move, doubtful: frozenset[int]) -> frozenset[int]:
        """The trains for which no way out is found. `doubtful` had none before the move."""
        run, target, at = move.run, move.path[-1], self._simulator.at
        # A refusal stands until one of the trains that caused it has moved.
        if not doubtful and (verdict := self._verdicts.get((run, target))):
            causes, stuck = verdict
            if all(at[other] == place for other, place in causes.items()):
                return stuck
        places = {
            other: place
            for other, place in enumerate([*at[:run], target, *at[run + 1 :]])
            if self._trains[other].blocks[place]
            or (other in self._feeders and place != self._trains[other].exit)
        }
        self.steps += 2 + len(at) // 20
        moved = {run, *doubtful}
        if target == self._trains[run].exit and run in places:
            # It stays for ever, which concerns even the trains that have yet to come.
            places |= {
                other: place
                for other, place in enumerate(at)
                if other != run and place != self._trains[other].exit
            }
            moved = set(places)
        stuck = self._clear(places, moved)
        if stuck and not doubtful:
            self._verdicts[run, target] = {other: at[other] for other in {run, *stuck}}, stuck
        return stuck

    def _clear(self, places: Places, moved: set[int]) -> frozenset[int]:
        moved = {run for run in moved if places.get(run, self._exit(run)) != self._exit(run)}
        while moved:
            involved, obstacles = sorted(moved), dict[int, list[int]]()
            for run in involved:
                road, leaders = self._road(run, places)
                if road.is_clear:
                    del places[run]
                    moved.discard(run)
                    break
                obstacles[run] = leaders + [
                    other
                    for other, place in places.items()
                    if other != run and self._trains[other].blocks[place] & road.barred
                ]
                involved += [each for each in dict.fromkeys(obstacles[run]) if each not in involved]
            else:
                if (aside := self._draw_aside(places, obstacles)) is None:
                    return frozenset(involved)
                moved.add(aside)
        return frozenset()

    def _draw_aside(self, places: Places, obstacles: dict[int, list[int]]) -> int | None:
        """Advance one train so that another gets a clear road, and return it."""
        for run, others in obstacles.items():
            for other in others:
                stops = self._road(other, places)[0].stops
                rest = {each: place for each, place in places.items() if each != other}
                if not stops or not self._road(run, rest)[0].is_clear:
                    continue
                for stop in stops:
                    if self._road(run, rest | {other: stop})[0].is_clear:
                        places[other] = stop
                        return other
        return None

    def _road(self, run: int, places: Places) -> tuple[Road, list[int]]:
        """How far a train gets if the others stand still, and those that it must wait for."""
        trains, place = self._trains, places[run]
        self.steps += 1 + len(places) // 10
        if place == self._exit(run):
            return Road(False), []
        if leaders := self._leaders(run, places):
            return Road(False), leaders
        limit, feeders = NEVER, []
        for link in self._railway.awaited.get(run, ()):
            feeder, step = link.first
            if feeder in places and trains[feeder].steps[places[feeder]] < step:
                limit = min(limit, link.second.step)
                feeders.append(feeder)
        blocked = union([trains[other].blocks[at] for other, at in places.items() if other != run])
        blocked &= trains[run].ahead[place]
        time = self._simulator.since[run]
        key = run, place, blocked, limit, bisect_left(self._deadlines[run], time)
        if key not in self._roads:
            if len(self._roads) > MOST_REMEMBERED:
                self._roads.clear()
            self._roads[key] = self._explore(run, place, blocked, limit, time)
        return self._roads[key], feeders

    def _leaders(self, run: int, places: Places) -> list[int]:
        """The trains ahead of it on a lane with a headway."""
        place, at, leaders = places[run], self._simulator.at, []
        for lane, _, _ in self._trains[run].operations[place].claims if place != OUTSIDE else ():
            for holder in self._simulator.holders[lane] if self._railway.headways[lane] else ():
                if holder == run:
                    break
                if places.get(holder) == at[holder]:
                    leaders.append(holder)
        return leaders

    def _explore(self, run: int, place: int, blocked: int, limit: int, time: int) -> Road:
        train = self._trains[run]
        seen, pending, barred = set[int](), [place], 0
        while pending:
            index = pending.pop()
            if index == train.exit or (limit == NEVER and not blocked & train.ahead[index]):
                self.steps += len(seen) // 4
                return Road(True)
            for each in train.onward[index]:
                if each in seen or train.deadline[each] < time or train.steps[each] >= limit:
                    continue
                if train.needs[each] & blocked:
                    barred |= train.needs[each] & blocked
                else:
                    seen.add(each)
                    pending.append(each)
        self.steps += len(seen) // 4
        stops = (each for each in sorted(seen) if not train.operations[each].passing)
        return Road(False, tuple(stops), barred)

    def _exit(self, run: int) -> int:
        return self._trains[run].exit
