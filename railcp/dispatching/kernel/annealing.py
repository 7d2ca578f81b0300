"""Simulated annealing whose move takes a few interacting runs out and routes them back in."""

import math

from railcp.dispatching.kernel.editing import accept, cut, undo
from railcp.dispatching.kernel.lanes import foreign_after, foreign_before, neighbours
from railcp.dispatching.kernel.records import (
    COST_UNIT,
    FOREVER,
    NONE,
    Record,
    Records,
    Schedule,
    Workspace,
    seconds,
    uniform,
)
from railcp.dispatching.kernel.router import least_rest, route
from railcp.dispatching.kernel.timing import schedule_cost, settle
from railcp.jit import inlined, kernel

MOST_RUNS = 8


@kernel
def _pick_seed(s: Schedule, w: Workspace, tidy: bool) -> int:
    """A run, more likely one that pays more than it would alone."""
    tally = s.tally[0]
    chosen = int(uniform(tally) * len(s.runs))
    if uniform(tally) < w.mix.costly_seed:
        total = 0.0
        for index in range(len(s.runs)):
            excess = s.runs[index].cost - s.runs[index].least_cost
            weight = excess % COST_UNIT if tidy else excess // COST_UNIT
            if weight > 0:
                total += math.sqrt(weight)
                if uniform(tally) * total < math.sqrt(weight):
                    chosen = index
    return chosen


@kernel
def _pick_focus(s: Schedule, run: Record) -> int:
    """A time in a run, more likely one at which it waits."""
    total, focus = 0.0, 0
    index = s.nodes[run.root].next
    while index != NONE:
        node = s.nodes[index]
        previous = s.nodes[node.previous]
        ready = seconds(previous.key) + s.operations[previous.operation].min_duration
        weight = 1.0 + math.sqrt(max(0, seconds(node.key) - max(ready, node.floor)))
        total += weight
        if uniform(s.tally[0]) * total < weight:
            focus = seconds(node.key)
        index = node.next
    return focus


@kernel
def _pick_companion(s: Schedule, w: Workspace, count: int, focus: int, pull: float) -> int:
    """A run that is not yet in the group, and comes close to one that is."""
    tally = s.tally[0]
    member = w.group[int(uniform(tally) * count)]
    closest, companion = math.inf, NONE
    index = s.nodes[s.runs[member].root].next
    while index != NONE:
        node = s.nodes[index]
        operation = s.operations[node.operation]
        away = pull * abs(seconds(node.key) - focus) + w.mix.nearness
        for position in range(operation.claim_begin, operation.claim_end):
            claim = s.claims[position]
            lane = s.lanes[claim.lane]
            ahead = foreign_before(s.claims, claim.before, member)
            behind = foreign_after(s.claims, claim.after, member)
            if lane.crossing_end > lane.crossing_begin and uniform(tally) < 0.5:
                crossing = lane.crossing_begin + int(
                    uniform(tally) * (lane.crossing_end - lane.crossing_begin)
                )
                ahead, behind = neighbours(s, s.lanes[s.crossings[crossing].lane], node.key, member)
            for other in (ahead, behind):
                if other != NONE and not s.runs[s.claims[other].run].grouped:
                    first, second = (other, position) if other == ahead else (position, other)
                    gap = s.nodes[s.claims[second].first].key - s.nodes[s.claims[first].last].key
                    distance = max(0, seconds(gap) - s.claims[first].release) + away
                    distance /= uniform(tally) + 1e-9
                    if distance < closest:
                        closest, companion = distance, s.claims[other].run
        for slot in range(s.nodes[node.previous].link_end, node.link_end):
            link = s.links[s.node_links[slot]]
            other = s.nodes[link.first].run + s.nodes[link.second].run - member
            distance = away / (uniform(tally) + 1e-9)
            if distance < closest and not s.runs[other].grouped:
                closest, companion = distance, other
        index = node.next
    return companion


@inlined
def _pick_group(s: Schedule, w: Workspace, tidy: bool) -> tuple[int, int]:
    """Fill `w.group` in random order. Returns its size, and the time from which to reroute it."""
    tally = s.tally[0]
    seed = _pick_seed(s, w, tidy)
    focus = _pick_focus(s, s.runs[seed])
    pull = uniform(tally) * w.mix.focus_pull
    count = 0
    newcomer = seed
    while newcomer != NONE:
        s.runs[newcomer].grouped = True
        w.group[count] = newcomer
        count += 1
        newcomer = NONE
        if count < MOST_RUNS and uniform(tally) < w.mix.growth:
            newcomer = _pick_companion(s, w, count, focus, pull)
    if count > 1 and uniform(tally) < w.mix.sparing_seed:
        count -= 1
        s.runs[seed].grouped = False
        w.group[0] = w.group[count]
    for position in range(count):
        s.runs[w.group[position]].grouped = False
        other = int(uniform(tally) * (position + 1))
        w.group[position], w.group[other] = w.group[other], w.group[position]
    if uniform(tally) < w.mix.whole_runs:
        return count, 0
    span = (
        seconds(s.nodes[s.runs[seed].exit].key)
        - seconds(s.nodes[s.nodes[s.nodes[s.runs[seed].root].next].next].key)
        if s.runs[seed].exit > s.runs[seed].root + 1
        else 0
    )
    return count, focus - int(uniform(tally) ** 2 * span * w.mix.look_back)


@kernel
def _cut_point(s: Schedule, run: Record, time: int) -> int:
    """The last node that a run reaches before `time`, or that it is committed to."""
    index: int = run.root + 0
    if time == 0 and uniform(s.tally[0]) < 0.05:
        return index
    following = s.nodes[index].next
    while following != run.exit and (
        following <= run.committed or seconds(s.nodes[following].key) < time
    ):
        index, following = following, s.nodes[following].next
    return index


@kernel
def _pick_style(s: Schedule, w: Workspace, tidy: bool) -> None:
    tally, style = s.tally[0], w.style[0]
    style.max_push = (
        int(w.mix.longest_push * uniform(tally) ** 2) if uniform(tally) < w.mix.pushing else 0
    )
    style.push_weight = w.mix.least_push_weight + w.mix.push_weight_spread * uniform(tally) ** 2
    style.push_bias = w.mix.push_bias * uniform(tally) ** 2
    style.noise = w.mix.noise * uniform(tally) if uniform(tally) < w.mix.noisy else 0.0
    style.link_chance = 2 * uniform(tally) - 0.5
    style.punctual = uniform(tally) < (0.9 if tidy else 0.3)
    style.solid_ends = False


@kernel
def _rest_of(s: Schedule, run: int) -> float:
    kept = s.nodes[s.runs[run].cut_at]
    return least_rest(s.operations[kept.operation], seconds(kept.key))


@inlined
def _try_move(s: Schedule, w: Workspace, limit: int, tidy: bool) -> bool:
    """Reroute a group of runs. False if that fails, or is sure to cost more than `limit`."""
    tally = s.tally[0]
    count, time = _pick_group(s, w, tidy)
    hold = uniform(tally) < w.mix.holding
    for position in range(count):
        cut(s, _cut_point(s, s.runs[w.group[position]], time), hold)
    if not settle(s, FOREVER):
        return False
    for position in range(count):
        run = s.runs[w.group[position]]
        owed = 0.0
        for later in range(position + 1, count):
            owed += _rest_of(s, w.group[later])
        _pick_style(s, w, tidy)
        w.style[0].budget = (limit // COST_UNIT - tally.cost // COST_UNIT) - owed
        if not route(s, w, run.cut_at, run.exit) or not settle(s, limit - int(owed) * COST_UNIT):
            return False
    return True


@inlined
def anneal(
    s: Schedule, w: Workspace, best: Records, work: int, temperature: float, tidy: bool
) -> None:
    """Make moves until so much work is done, copying each new best schedule to `best`."""
    tally = s.tally[0]
    stop = tally.work + work
    while tally.work < stop:
        tally.work += 20
        tally.moves += 1
        allowance = -temperature * math.log(1 - uniform(tally))
        limit = tally.accepted_cost + int(allowance * COST_UNIT)
        if _try_move(s, w, limit, tidy) and schedule_cost(s) <= limit:
            tally.accepts += schedule_cost(s) != tally.accepted_cost
            tally.accepted_cost = schedule_cost(s)
            accept(s)
            if tally.accepted_cost < tally.best_cost:
                tally.best_cost = tally.accepted_cost
                for index in range(len(best)):
                    best[index] = s.saved[index]
        else:
            undo(s)
