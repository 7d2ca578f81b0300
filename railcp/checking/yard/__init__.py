"""Replays and prices a yard's plan. Nothing here is shared with the yard solvers."""

from railcp.checking.yard.replay import mixing_peaks
from railcp.checking.yard.verdict import check_yard_plan

__all__ = ["check_yard_plan", "mixing_peaks"]
