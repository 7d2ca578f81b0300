"""How far ahead a rule with no end of its own is stated."""

from railcp import Traffic

DAY = 86_400
SPARE_DAYS = 14
"""An overloaded yard works on after its last booked departure, perhaps only on one day a week."""


def horizon(traffic: Traffic) -> int:
    """A midnight well after all work can be expected to be done."""
    last = max([traffic.now, *(train.departure for train in traffic.outbound.values())])
    return (last // DAY + 1 + SPARE_DAYS) * DAY
