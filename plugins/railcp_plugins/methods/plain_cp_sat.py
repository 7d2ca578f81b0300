"""The whole problem handed to a general solver."""

from typing import ClassVar

import railcp


class PlainCpSat(railcp.Plugin):
    """One CP-SAT model of all trains and all their conflicts, with no search around it."""

    kind = "method"
    takes_model_hooks: ClassVar[bool] = True

    @railcp.hookimpl
    def railcp_search(self, task: railcp.Task) -> None:
        railcp.solve_in_one_model(task)
