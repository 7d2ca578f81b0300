"""Solve the DISPLIB problems and the Norrköping scenarios, and print Markdown tables.

Each solve is a whole `railcp` process, and each plan is checked by `railcp check`.
Run it with nothing else on the machine.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import mean
from typing import NamedTuple

import click
from measuring import SHARED_DATA, Measurement, print_header, print_row, solve_and_check

DISPLIB = SHARED_DATA / "displib"
BASELINES = ("greedy", "on-time-first", "plain-cp-sat")


class Subject(NamedTuple):
    name: str
    case: str
    options: Sequence[str] = ()
    best_known: int | None = None


def measure(subject: Subject, *options: str) -> Measurement:
    measurement = solve_and_check([subject.case, *subject.options], options)
    if subject.best_known is not None and measurement.report["bound"] > subject.best_known:
        raise click.ClickException(f"{subject.name}: the bound is above the best known value")
    return measurement


def displib(everything: bool) -> list[Subject]:
    if not DISPLIB.is_dir():
        click.echo("Skipping DISPLIB: its problems are not in ../shared/data/displib.", err=True)
        return []
    with (DISPLIB / "best_known.csv").open() as table:
        return [
            Subject(
                row["instance"],
                str(DISPLIB / "problems" / f"{row['instance']}.json"),
                (),
                int(row["best_known"]),
            )
            for row in csv.DictReader(table)
            if everything or row["quick"] == "yes"
        ]


def scenarios(case: str = "norrkoping") -> list[Subject]:
    return [Subject(f"norrkoping {n}", case, ("--scenario", str(n))) for n in range(1, 21)]


def print_table(
    subjects: Sequence[Subject], options: Sequence[str], baselines: Sequence[str]
) -> None:
    print_header(
        "Problem",
        "Objective",
        "Ratio",
        "Bound",
        "First, s",
        "Best, s",
        "Total, s",
        "MB",
        *baselines,
    )
    ratios = defaultdict(list)
    for subject in subjects:
        report, seconds, megabytes = measure(subject, *options)
        ratio = None
        if subject.best_known and report["objective"] is not None:
            ratios[re.sub(r"(_critical|_full|_close|_headway)?_\d+$", "", subject.name)].append(
                value := report["objective"] / subject.best_known
            )
            ratio = f"{value:.3f}"
        others = [
            measure(subject, *options, "--method", name).report["objective"] for name in baselines
        ]
        bound = "proved" if report["status"] == "optimal" else report["bound"]
        times = report["first_plan_seconds"], report["best_plan_seconds"], seconds
        print_row(
            [subject.name, report["objective"], ratio, bound, *times, round(megabytes), *others]
        )
    if ratios:
        print_header("Family", "Problems", "Mean ratio")
        for family, values in ratios.items():
            print_row([family, len(values), f"{mean(values):.3f}"])


@click.command(help=__doc__)
@click.option(
    "--all", "everything", is_flag=True, help="All 43 DISPLIB problems, not the quick 12."
)
@click.option("--only", default="", metavar="REGEX", help="Only the problems whose names match.")
@click.option("--time-limit", default="30", show_default=True)
@click.option("--workers", default="2", show_default=True)
@click.option("--baselines/--no-baselines", default=True, help="Run the baseline methods too.")
@click.option("--case", default="norrkoping", help="A variant of the Norrköping case.")
def main(
    everything: bool, only: str, time_limit: str, workers: str, baselines: bool, case: str
) -> None:
    measure(scenarios()[1], "--time-limit", "1")  # Compiles the kernels, if need be.
    for subjects in (displib(everything), scenarios(case)):
        if chosen := [subject for subject in subjects if re.search(only, subject.name)]:
            print_table(
                chosen, ["--time-limit", time_limit, "--workers", workers], BASELINES * baselines
            )


if __name__ == "__main__":
    main()
