"""`railcp check`"""

from pathlib import Path

import click

from railcp.cli import options


@click.command()
@click.argument("case")
@click.argument("plan", required=False, type=options.FILE)
@options.timetable
@options.scenario
@click.option(
    "--objective",
    "objectives",
    multiple=True,
    metavar="NAME",
    help="Price the plan by this, not the case's objective. Repeat in order of priority.",
)
@options.start_from
@options.as_json
def check(
    case: str,
    plan: Path | None,
    timetable: Path | None,
    scenario: str | None,
    objectives: tuple[str, ...],
    start_from: Path | None,
    as_json: bool,
) -> None:
    """Check PLAN, or the timetable itself, against every rule of CASE."""
    from railcp import api

    verdict = api.check(
        case,
        plan,
        scenario,
        timetable=timetable,
        objective=objectives or None,
        start_from=start_from,
    )
    if as_json:
        options.echo_json(verdict.summary())
    elif verdict.valid:
        click.echo(f"Valid. Objective {' then '.join(map(str, verdict.levels))}.")
    else:
        for violation in verdict.violations:
            click.echo(
                f"{violation.rule}{f' at {violation.at}' * bool(violation.at)}: {violation.message}"
            )
        count = len(verdict.violations)
        click.echo(f"Not valid: {count} violation{'s' * (count > 1)}.")
    click.get_current_context().exit(0 if verdict.valid else 1)
