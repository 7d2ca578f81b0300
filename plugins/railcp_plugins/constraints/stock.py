"""Which train's rolling stock forms which."""

from contextlib import suppress

from pydantic import Field, TypeAdapter, ValidationError

from railcp import Case, Model, Name, Seconds


class Turn(Model):
    arriving: Name = Field(description="The train whose stock goes on.")
    leaving: Name = Field(description="The train that the stock forms.")
    seconds: Seconds | None = Field(
        None, description="Least seconds from arrival to departure. Default: the plugin's."
    )
    shunted: bool = Field(
        False, description="The stock is taken away in between, so only the time is required."
    )


_TURNS = TypeAdapter(list[Turn])


def standing_stock(case: Case) -> dict[str, str]:
    """For each train whose stock turns on its track, the train that brings the stock."""
    turns: list[Turn] = []
    for use in case.plugins:
        if use.use == "turnarounds":
            with suppress(ValidationError):  # That plugin reports its own options.
                turns += _TURNS.validate_python(use.options.get("turns", ()))
    return {turn.leaving: turn.arriving for turn in turns if not turn.shunted}
