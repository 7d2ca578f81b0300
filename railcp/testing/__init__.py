"""Small networks and a conformance test, for railcp's own tests and those of plugin authors."""

from railcp.testing.conformance import Conformance, ConformanceError, assert_conforms
from railcp.testing.networks import corridor, random_case, random_scenario, train
from railcp.testing.trials import check_with, solve_with, unless_installed

__all__ = [
    "Conformance",
    "ConformanceError",
    "assert_conforms",
    "check_with",
    "corridor",
    "random_case",
    "random_scenario",
    "solve_with",
    "train",
    "unless_installed",
]
