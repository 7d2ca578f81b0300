"""What a yard's plan is judged by."""

from collections.abc import Iterator

from railcp import (
    MixingCost,
    PeakMixingCost,
    Plugin,
    PullBackCost,
    YardFact,
    YardSituation,
    hookimpl,
)


class WagonPullBacks(Plugin):
    """For a yard: the wagons in every pull-back, each of which rolls over the hump once more."""

    kind = "objective"

    @hookimpl
    def railcp_yard_facts(self, situation: YardSituation) -> Iterator[YardFact]:
        for group in situation.traffic.groups:
            yield MixingCost(rule="wagon-pullbacks", group=group.id, each=group.wagons)


class GroupPullBacks(Plugin):
    """For a yard: the wagon groups in every pull-back, whatever their size."""

    kind = "objective"

    @hookimpl
    def railcp_yard_facts(self, situation: YardSituation) -> Iterator[YardFact]:
        for group in situation.traffic.groups:
            yield MixingCost(rule="group-pullbacks", group=group.id, each=1)


class PullBackCount(Plugin):
    """For a yard: the number of pull-backs, whatever is on them."""

    kind = "objective"

    @hookimpl
    def railcp_yard_facts(self) -> Iterator[YardFact]:
        yield PullBackCost(rule="pullback-count", each=1)


class PeakMixing(Plugin):
    """For a yard: the most metres of wagons that ever stand on one mixing track."""

    kind = "objective"

    @hookimpl
    def railcp_yard_facts(self) -> Iterator[YardFact]:
        yield PeakMixingCost(rule="peak-mixing", per_metre=1)
