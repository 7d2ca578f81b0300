"""The dispatchers' rule of thumb."""

from railcp import Plugin, Task, hookimpl
from railcp_plugins.methods.interests import Conflict
from railcp_plugins.methods.tree import Tree


class OnTimeFirst(Plugin):
    """A late train may not delay one that is on time; otherwise first come, first served."""

    kind = "method"

    @hookimpl
    def railcp_search(self, task: Task) -> None:
        Tree(task, _only_rival_is_on_time).search(improve=False)


def _only_rival_is_on_time(conflict: Conflict) -> bool:
    return conflict.own.is_late and not conflict.rival.is_late
