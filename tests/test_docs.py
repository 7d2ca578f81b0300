"""The manual's links lead somewhere, and its first examples run."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_commands_run(cli):
    commands = re.findall(
        r"^railcp (\w+ .*--.*|plugin new .*)$", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE
    )
    assert len(commands) >= 3
    for command in commands:
        cli(*shlex.split(command))


def test_the_python_example_runs(cli, capsys):
    page = (ROOT / "docs" / "dispatching.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("optimal")
