"""Options that several commands share."""

import json
from pathlib import Path
from typing import Any

import click

FILE = click.Path(dir_okay=False, readable=False, path_type=Path)

timetable = click.option("--timetable", type=FILE, help="Use this timetable, not the case's own.")
scenario = click.option(
    "--scenario",
    metavar="NAME|FILE",
    help="The disturbance: a file, or one of the case's scenarios.",
)
start_from = click.option(
    "--start-from",
    type=FILE,
    metavar="PLAN",
    help="The plan that the trains have followed until now.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def echo_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=2))
