"""`railcp solve`"""

import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from railcp.cli import options
from railcp.errors import InputError

_LEAST_TIME = 0.001
_BUNDLED = "all"


@click.command()
@click.argument("case", required=False, metavar="CASE")
@options.timetable
@options.scenario
@click.option(
    "--objective",
    "objectives",
    multiple=True,
    metavar="NAME",
    help="Minimise this, not the case's objective. Repeat in order of priority.",
)
@click.option(
    "--compare",
    is_flag=False,
    flag_value=_BUNDLED,
    metavar="[NAME,NAME]",
    help="Set the plans of these objectives side by side (default: the bundled ones).",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 1e8, min_open=True),
    default=30,
    metavar="S",
    help="Seconds for the whole command (default 30).",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Seed of the search.")
@click.option(
    "--workers", type=click.IntRange(1, 256), metavar="N", help="Threads (default: one per core)."
)
@click.option(
    "--out",
    type=options.FILE,
    help="Write the plan here; with --compare, one file for each objective, named from this.",
)
@options.as_json
def solve(
    case: str | None,
    timetable: Path | None,
    scenario: str | None,
    objectives: tuple[str, ...],
    compare: str | None,
    time_limit: float,
    seed: int,
    workers: int | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Find a conflict-free plan with the least delay.

    CASE is a case file, a bundled example such as norrkoping, or a DISPLIB problem. Ctrl-C ends
    the search early, and keeps the best plan.
    """
    began = time.monotonic()
    if case is None:
        if compare in (None, _BUNDLED):
            raise click.UsageError("Missing argument 'CASE'.")
        case, compare = compare, _BUNDLED  # In `--compare CASE`, the option took the argument.
    if objectives and compare is not None:
        raise click.UsageError("give --objective for one plan, or --compare for several, not both")
    from railcp import api
    from railcp.cli.progress import progress_display
    from railcp.cli.side_by_side import describe_comparison
    from railcp.cli.summary import describe
    from railcp.dispatching.comparison import Comparison
    from railcp.files.output import require_writable

    compared = None
    if compare is not None and compare != _BUNDLED:
        compared = [name.strip() for name in compare.split(",") if name.strip()]
    if out is not None:
        for target in [out] if compare is None else _compared_files(out, compared):
            require_writable(target)
            _refuse_to_overwrite_input(target, _inputs(case, scenario, timetable))
    with _stopping_on_interrupt() as stop:
        with progress_display(time_limit) as on_progress:
            settings: dict[str, Any] = {
                "timetable": timetable,
                "time_limit": max(time_limit - (time.monotonic() - began), _LEAST_TIME),
                "seed": seed,
                "workers": workers,
                "on_progress": on_progress,
                "stop": stop,
            }
            outcome = (
                api.solve(case, scenario, objective=objectives or None, **settings)
                if compare is None
                else api.compare(case, scenario, objectives=compared, **settings)
            )
        if isinstance(outcome, Comparison):
            saved = outcome.write(out) if out is not None and outcome.has_plan else {}
            lines = describe_comparison(outcome, saved)
        else:
            if out is not None and outcome.has_plan:
                outcome.write(out)
            lines = describe(outcome, out)
    if as_json:
        options.echo_json(outcome.summary())
    else:
        click.echo("\n".join(lines))
    click.get_current_context().exit(0 if outcome.has_plan else 1)


def _compared_files(out: Path, compared: list[str] | None) -> list[Path]:
    from railcp.dispatching.comparison import plan_path
    from railcp.dispatching.measures import bundled_objectives
    from railcp.extension.registry import Registry

    if os.path.exists(out) and not os.path.isfile(out):  # noqa: PTH110, PTH113 (overlong names)
        raise InputError(f"{out}: --compare writes several files; give --out a name like plan.csv")
    return [plan_path(out, name) for name in compared or bundled_objectives(Registry())]


def _inputs(case: str, scenario: str | None, timetable: Path | None) -> Iterator[Path]:
    from railcp.files.documents import read_toml

    yield from (Path(each) for each in (case, scenario, timetable) if each)
    if case.lower().endswith(".toml") and isinstance(
        own := read_toml(Path(case)).get("timetable"), str
    ):
        yield Path(case).parent / own


def _refuse_to_overwrite_input(out: Path, inputs: Iterable[Path]) -> None:
    if any(out.resolve() == path.resolve() for path in inputs):
        raise InputError(f"{out}: is an input of this solve; give --out another name")


@contextmanager
def _stopping_on_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C asks for a stop, wherever it falls, so that a plan is never lost half-way out."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    previous = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
