"""The DISPLIB benchmark format: problems, solutions, and a checker for them."""

from railcp_plugins.displib.plugin import Displib

__all__ = ["Displib"]
