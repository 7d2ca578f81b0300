"""Rolling stock that arrives as one train and leaves as another."""

from collections.abc import Iterator

from pydantic import Field

from railcp import (
    Continuation,
    Fact,
    Lookup,
    Plugin,
    Precedence,
    Seconds,
    Situation,
    Train,
    hookimpl,
)
from railcp_plugins.constraints.history import History
from railcp_plugins.constraints.options import entries
from railcp_plugins.constraints.stock import Turn

RULE = "turnarounds"


class Turnarounds(Plugin):
    """A train does not leave until its stock has arrived and had time to turn.

    The stock holds its track in between and leaves from it, unless it is shunted away.
    """

    turns: tuple[Turn, ...] = Field(
        min_length=1, description="Each with `arriving` and `leaving`; see also `shunted`."
    )
    seconds: Seconds = Field(
        300, description="Least seconds from arrival to departure, where a turn gives none."
    )

    @hookimpl
    def railcp_facts(self, situation: Situation) -> Iterator[Fact]:
        history = History(situation)
        for turn, lookup in entries(Lookup(situation.case), "turns", self.turns):
            arriving, leaving = _trains(turn, lookup)
            seconds = self.seconds if turn.seconds is None else turn.seconds
            if not turn.shunted and not _has_changed_track(arriving, leaving, history):
                # The leaving train's own dwell is the last part of the turnaround.
                standing = max(0, seconds - leaving.calls[0].min_dwell)
                yield Continuation(
                    rule=RULE, arriving=arriving.id, leaving=leaving.id, seconds=standing
                )
            elif leaving.departure(0) not in history:
                yield Precedence(
                    rule=RULE,
                    first=arriving.arrival(-1),
                    second=leaving.departure(0),
                    seconds=seconds,
                )


def _trains(turn: Turn, lookup: Lookup) -> tuple[Train, Train]:
    arriving = lookup.train(turn.arriving, "arriving")
    leaving = lookup.train(turn.leaving, "leaving")
    end, start = arriving.calls[-1], leaving.calls[0]
    if arriving is leaving:
        cause = "cannot be formed from itself"
    elif end.station != start.station:
        cause = f"starts at {start.station}, but train {arriving.id} ends at {end.station}"
    elif (start.departure if turn.shunted else start.arrival) < end.arrival:
        cause = f"is due at {start.station} before train {arriving.id} has arrived"
    else:
        return arriving, leaving
    raise lookup.error("leaving", f"train {leaving.id} {cause}")


def _has_changed_track(arriving: Train, leaving: Train, history: History) -> bool:
    """Stock that is already on another track has been shunted, whatever the options say."""
    tracks = {arriving.calls[-1].track, leaving.calls[0].track} - {None}
    return len(tracks) > 1 and leaving.arrival(0) in history
