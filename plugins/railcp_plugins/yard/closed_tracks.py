"""Tracks that are out of use for a time."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from railcp import (
    Clock,
    ClosedTrack,
    InputError,
    Model,
    Names,
    Plugin,
    YardFact,
    YardSituation,
    did_you_mean,
    hookimpl,
    parse_moment,
)
from railcp_plugins.yard.horizon import horizon

RULE = "closed-tracks"

# Not `railcp.Time`: a yard file outlives its traffic, so a closure may lie before the first day.
Moment = Annotated[int | datetime, BeforeValidator(parse_moment, json_schema_input_type=str)]


class Closure(Model):
    tracks: Names = Field(min_length=1, description="Arrival, classification or departure tracks.")
    from_: Moment | None = Field(None, alias="from", description="Default: from the start.")
    to: Moment | None = Field(None, description="Default: for good.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        match self.from_, self.to:
            case (None, _) | (_, None):
                return self
            case int(start), int(end):
                is_in_order = start < end
            case datetime() as first, datetime() as last if bool(first.tzinfo) == bool(last.tzinfo):
                is_in_order = first < last
            case _:
                raise ValueError("write `from` and `to` alike, with or without date and UTC offset")
        if not is_in_order:
            raise ValueError('`to` must be after `from`; for the next day write "26:00" or a date')
        return self


class ClosedTracks(Plugin):
    """Nothing stands on some of a yard's tracks, in a period or at all."""

    closures: tuple[Closure, ...] = Field(min_length=1, description="The tracks, and when.")

    @hookimpl
    def railcp_yard_facts(self, situation: YardSituation) -> Iterator[YardFact]:
        clock, last = situation.traffic.clock, horizon(situation.traffic)
        known = situation.yard.track_names
        for number, closure in enumerate(self.closures, 1):
            try:
                start = 0 if closure.from_ is None else _within(closure.from_, clock, last)
                end = last if closure.to is None else _within(closure.to, clock, last)
            except ValueError as error:
                cause = str(error).replace("timetable", "traffic")
                raise InputError(f"closures {number}: {cause}") from None
            for track in closure.tracks:
                if track not in known:
                    cause = f"the yard has no track {track!r}{did_you_mean(track, known)}"
                    raise InputError(f"closures {number}, tracks: {cause}")
                if start < end:
                    yield ClosedTrack(rule=RULE, track=track, start=start, end=end)


def _within(moment: int | datetime, clock: Clock, last: int) -> int:
    """The second of a moment, or the nearest one from the first midnight to `last`."""
    if isinstance(moment, datetime) and clock.midnight is not None:
        is_comparable = moment.tzinfo and clock.midnight.tzinfo
        own = moment if is_comparable else moment.replace(tzinfo=clock.midnight.tzinfo)
        since = (own - clock.midnight).total_seconds()
        if not 0 <= since <= last:
            return 0 if since < 0 else last
    return min(clock.seconds(moment), last)
