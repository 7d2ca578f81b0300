"""Small networks for tests, railcp's own and those of plugin authors."""

from railcp.testing.networks import corridor, random_case, random_scenario, train

__all__ = ["corridor", "random_case", "random_scenario", "train"]
