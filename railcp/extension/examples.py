"""Example cases that installed packages offer by name."""

from importlib.metadata import EntryPoint, entry_points
from importlib.resources import files
from pathlib import Path

from railcp.errors import PluginError
from railcp.extension.registry import describe, package_of

GROUP = "railcp.examples"


def example_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def example_path(name: str) -> Path:
    return packaged_file(entry_points(group=GROUP)[name])


def packaged_file(entry_point: EntryPoint) -> Path:
    """The file of an entry point written `package:file.toml`."""
    try:
        return Path(str(files(entry_point.module) / entry_point.attr))
    except Exception as error:
        raise PluginError(
            f"{entry_point.name!r} from {package_of(entry_point)} is missing: {describe(error)}"
        ) from error
