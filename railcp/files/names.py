"""Finds the stations and tracks that a file names."""

from railcp.data.names import StationIndex, find_track, no_line

__all__ = ["StationIndex", "find_track", "no_line"]
