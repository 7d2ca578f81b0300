"""An example of a third party's plugin. It needs nothing of railcp but the public API."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from railcp import Closure, Fact, Lookup, Name, Plugin, Seconds, Situation, Time, hookimpl


class BridgeOpening(Plugin):
    """No train is on a line section while its bridge is open for ships."""

    kind = "constraint"
    api_version = 1

    from_: Name = Field(alias="from", description="The station on one side, by id or name.")
    to: Name = Field(description="Its neighbour on the other side.")
    opens: tuple[Time, ...] = Field(min_length=1, description="The times at which it opens.")
    seconds: Annotated[Seconds, Field(ge=1)] = Field(
        420, description="Seconds until it is locked for trains again."
    )

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        line = Lookup(situation.case).line(self.from_, self.to)
        for start in self.opens:
            for track in line.tracks:
                yield Closure(
                    rule="bridge-opening",
                    station=line.from_,
                    neighbour=line.to,
                    track=track,
                    start=start,
                    end=start + self.seconds,
                )
