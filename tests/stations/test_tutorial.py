"""Follows the station tutorial as a reader would."""

import re
from pathlib import Path

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial-station.md"
STEP = re.compile(r"(?:(?:Save this as|Add this to) `([^`]+)`:\s+)?```(\w+)\n(.*?)```", re.DOTALL)


def test_the_tutorial_prints_what_it_says(cli):
    commands = 0
    for file, language, text in STEP.findall(TUTORIAL.read_text(encoding="utf-8")):
        if language != "console":
            with Path(file).open("a", encoding="utf-8") as saved:
                saved.write(text)
            continue
        for session in text.split("$ railcp ")[1:]:
            command, _, shown = session.partition("\n")
            printed = cli(*command.split(), exit_code=int("Not valid" in shown)).stdout
            pattern = ".*".join(map(re.escape, shown.split("...")))
            assert re.fullmatch(pattern, printed, re.DOTALL), printed
            commands += 1
    assert commands == 5
