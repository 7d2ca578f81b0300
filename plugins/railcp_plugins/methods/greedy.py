"""The greedy algorithm of the OAT+ project."""

from railcp import Plugin, Task, hookimpl
from railcp_plugins.methods.interests import Conflict
from railcp_plugins.methods.tree import Tree


class Greedy(Plugin):
    """Earliest train first, unless another loses more by waiting; then backtrack to improve."""

    kind = "method"

    @hookimpl
    def railcp_search(self, task: Task) -> None:
        Tree(task, _rival_loses_more).search(improve=True)


def _rival_loses_more(conflict: Conflict) -> bool:
    """Whether going first has a positive net minimum cost increase."""
    return conflict.rival.loss > conflict.own.loss
