"""`railcp examples`"""

import shutil
from pathlib import Path

import click

from railcp.errors import InputError, did_you_mean


@click.command()
@click.argument("name", required=False)
@click.option(
    "--copy",
    "target",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Copy its files to a new folder.",
)
def examples(name: str | None, target: Path | None) -> None:
    """List the bundled examples, or the scenarios of the one called NAME."""
    from railcp.extension.examples import example_names, example_path
    from railcp.files.documents import read_toml

    names = example_names()
    if name is None:
        if target is not None:
            raise click.UsageError("name the example to copy")
        for each in names:
            click.echo(f"{each}  {read_toml(example_path(each)).get('name', '')}")
    elif name not in names:
        raise InputError(f"{name}: no such example{did_you_mean(name, names)}")
    elif target is None:
        scenarios = example_path(name).parent.glob("scenarios/*.toml")
        for path in sorted(scenarios, key=lambda path: (len(path.stem), path.stem)):
            click.echo(f"{path.stem:>3}  {read_toml(path).get('name', '')}")
    else:
        _copy(example_path(name), target)


def _copy(case: Path, target: Path) -> None:
    try:
        target.mkdir(parents=True)
        for source in case.parent.rglob("*"):
            if source.suffix in (".toml", ".csv"):
                copy = target / source.relative_to(case.parent)
                copy.parent.mkdir(exist_ok=True)
                shutil.copyfile(source, copy)
    except OSError as error:
        raise InputError(f"{target}: cannot be created: {error.strerror}") from error
    click.echo(f"Copied. The case file is {target / case.name}")
