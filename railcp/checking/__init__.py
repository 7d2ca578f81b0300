"""Checks and prices a plan. Nothing here is shared with the solvers, so it can catch them out."""

from railcp.checking.filling import fill_tracks
from railcp.checking.pricing import price
from railcp.checking.verdict import check_plan

__all__ = ["check_plan", "fill_tracks", "price"]
