"""A case: an infrastructure, its timetable, and the plugins that it switches on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from railcp.data.network import Network
from railcp.data.timetable import Timetable


@dataclass(frozen=True)
class PluginUse:
    """A plugin by name, with options that it has yet to validate."""

    use: str
    options: Mapping[str, Any] = field(default_factory=dict)
    weight: int = 1
    """Multiplies the plugin's costs."""
    priority: int = 1
    """Costs of priority 1 are minimised first, then those of 2, and so on."""
    place: str = ""
    """Where it was asked for, such as "case.toml, plugin 2", for messages."""


@dataclass(frozen=True)
class Case:
    name: str
    network: Network
    timetable: Timetable
    plugins: tuple[PluginUse, ...] = ()
    objectives: tuple[PluginUse, ...] = (PluginUse("final-delay"),)
    folder: Path = Path()
    """What paths in options, and scenario names, are relative to."""
