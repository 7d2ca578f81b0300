"""`railcp solve`"""

import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from railcp.cli import options
from railcp.errors import InputError

_LEAST_TIME = 0.001


@click.command()
@click.argument("case")
@options.timetable
@options.scenario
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
@click.option("--out", type=options.FILE, help="Write the plan here.")
@options.as_json
def solve(
    case: str,
    timetable: Path | None,
    scenario: str | None,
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
    from railcp import api
    from railcp.cli.progress import progress_display
    from railcp.cli.summary import describe
    from railcp.files.output import require_writable

    if out is not None:
        require_writable(out)
        _refuse_to_overwrite_input(out, _inputs(case, scenario, timetable))
    with _stopping_on_interrupt() as stop:
        with progress_display(time_limit) as on_progress:
            result = api.solve(
                case,
                scenario,
                timetable=timetable,
                time_limit=max(time_limit - (time.monotonic() - began), _LEAST_TIME),
                seed=seed,
                workers=workers,
                on_progress=on_progress,
                stop=stop,
            )
        if out is not None and result.text is not None:
            result.write(out)
    if as_json:
        options.echo_json(result.summary())
    else:
        click.echo("\n".join(describe(result, out)))
    click.get_current_context().exit(1 if result.text is None else 0)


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
