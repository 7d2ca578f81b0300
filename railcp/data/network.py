"""The infrastructure: stations, the lines between them, and the graph they form."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pydantic import Field, model_validator

from railcp.data.fields import Model, Name, Names, PositiveSeconds, Seconds

if TYPE_CHECKING:
    pass


class Station(Model):
    """A place where trains are timed, and usually can stand, meet and change track."""

    id: Name
    name: str | None = None
    km: float | None = Field(None, allow_inf_nan=False, description="Position in kilometres.")
    tracks: Names = Field((), description="Left out only at a block post.")
    clearance: Seconds = Field(30, description="Seconds between two trains on one track.")
    switches: bool = Field(True, description="If false, a train keeps its line track here.")

    @model_validator(mode="before")
    @classmethod
    def _no_clearance_at_a_block_post(cls, given: Any) -> Any:
        if isinstance(given, dict) and not given.get("tracks"):
            return {"clearance": 0, **given}
        return given

    @model_validator(mode="after")
    def _has_tracks(self) -> "Station":
        if self.switches and not self.tracks:
            raise ValueError("a station needs `tracks`, or `switches = false` for a block post")
        return self

    @property
    def is_block_post(self) -> bool:
        """Only a border between two line sections: a train waits in the section behind it."""
        return not self.tracks


class Line(Model):
    """A line section between two neighbouring stations. Every track is usable both ways."""

    from_: Name = Field(alias="from")
    to: Name
    tracks: Names = Field(min_length=1)
    blocks: int = Field(1, ge=1, strict=True, description="Above 1, trains follow at `headway`.")
    headway: PositiveSeconds = Field(180, description="Seconds between followers, at both ends.")
    clearance: Seconds = Field(0, description="Seconds between two trains on one track.")

    @property
    def id(self) -> str:
        return f"{self.from_}-{self.to}"


class Network:
    """Stations and lines, which the case reader has checked against each other."""

    def __init__(self, stations: Iterable[Station], lines: Iterable[Line]) -> None:
        import networkx as nx  # Slow to import, and a DISPLIB problem has no network.

        self.stations = {station.id: station for station in stations}
        self.lines = tuple(lines)
        self.graph: nx.Graph[str] = nx.Graph()
        self.graph.add_nodes_from((key, {"station": value}) for key, value in self.stations.items())
        self.graph.add_edges_from((line.from_, line.to, {"line": line}) for line in self.lines)

    def has_line(self, one: str, other: str) -> bool:
        return self.graph.has_edge(one, other)

    def line(self, one: str, other: str) -> Line:
        """The line between two neighbours, named in either order."""
        line: Line = self.graph.edges[one, other]["line"]
        return line

    def neighbours(self, station: str) -> tuple[str, ...]:
        return tuple(self.graph[station])

    def tracks(self, station: str) -> tuple[str, ...]:
        """A station's tracks. At a block post they are those of its lines."""
        return (
            self.stations[station].tracks or self.line(station, self.neighbours(station)[0]).tracks
        )
