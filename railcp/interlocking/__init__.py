"""The station file: a station's routes and the conflicts between them, as data."""

from railcp.interlocking.reader import Interlocking, read_station
from railcp.interlocking.schema import StationFile

__all__ = ["Interlocking", "StationFile", "read_station"]
