"""Gathers the problems of one file, so that they can all be put right at once."""

from collections.abc import Iterable

from railcp.errors import InputError

MOST_PROBLEMS = 20
_LONGEST_QUOTE = 60
_LONGEST_LIST = 30


class Problems:
    """What is wrong with one file, or with one place in it."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._found: dict[str, int] = {}

    def add(self, where: str, cause: str, *, row: int = 0) -> None:
        """Note a problem. They are reported by `row`, and otherwise in the order found."""
        place = ", ".join(part for part in (self.source, where) if part)
        self._found[f"{place}: {cause}" if place else cause] = row
        if len(self._found) > MOST_PROBLEMS:  # Stop here: each suggestion costs a search.
            raise InputError(*self._lines(), f"{self.source}: more problems follow these")

    def raise_if_any(self) -> None:
        if self._found:
            raise InputError(*self._lines())

    def _lines(self) -> list[str]:
        return sorted(self._found, key=self._found.__getitem__)[:MOST_PROBLEMS]


def quoted(text: str) -> str:
    """Text from a file, cut to a length that suits a message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")


def listed(names: Iterable[str]) -> str:
    """Names to choose from, cut to a number that suits a message."""
    choices = list(names)
    return ", ".join(choices[:_LONGEST_LIST]) + (", …" if len(choices) > _LONGEST_LIST else "")
