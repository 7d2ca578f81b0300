"""One engine for both ends of the classification tracks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from railcp import Plugin, Seconds, Violation, YardPlan, YardSituation, hookimpl

if TYPE_CHECKING:
    from railcp import YardView  # It imports OR-Tools, which a mere listing should not wait for.

RULE = "shared-engine"


class SharedEngine(Plugin):
    """One shunting engine does a yard's roll-ins and roll-outs, so never one of each at once.

    Pull-backs are not its work.
    """

    changeover: Seconds = Field(0, description="Seconds from the one kind of work to the other.")

    @hookimpl
    def railcp_yard_model(self, view: "YardView") -> None:
        traffic, times = view.situation.traffic, view.situation.yard.times
        interval = view.model.new_fixed_size_interval_var
        away = times.roll_out + 2 * self.changeover
        roll_ins = [interval(view.roll_in(train), times.roll_in, "") for train in traffic.inbound]
        roll_outs = [
            interval(view.roll_out(train) - self.changeover, away, "") for train in traffic.outbound
        ]
        # Roll-outs need no changeover between them, so they may share what a roll-in takes whole.
        whole = len(roll_outs)
        demands = [whole] * len(roll_ins) + [1] * whole
        view.model.add_cumulative(roll_ins + roll_outs, demands, whole)

    @hookimpl
    def railcp_yard_check(self, situation: YardSituation, plan: YardPlan) -> Iterator[Violation]:
        times, show = situation.yard.times, situation.traffic.clock.format
        receptions = sorted(plan.receptions, key=lambda each: each.roll_in)
        starts = [each.roll_in for each in receptions]
        for leaving in plan.formations:
            first = bisect_right(starts, leaving.roll_out - self.changeover - times.roll_in)
            last = bisect_left(starts, leaving.roll_out + times.roll_out + self.changeover)
            for coming in receptions[first:last]:
                yield Violation(
                    rule=RULE,
                    at="hump",
                    trains=(coming.train, leaving.train),
                    time=max(coming.roll_in, leaving.roll_out),
                    message=(
                        f"the engine cannot both roll in {coming.train} at {show(coming.roll_in)} "
                        f"and roll out {leaving.train} at {show(leaving.roll_out)}"
                    ),
                )
