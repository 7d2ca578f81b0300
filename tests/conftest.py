import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from railcp.cli import main

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the benchmark data is not in ../shared/data")
    return SHARED_DATA


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs `railcp` in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, exit_code=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return json.loads(result.stdout) if "--json" in arguments and exit_code < 2 else result

    return run


@pytest.fixture
def meeting(tmp_path):
    """Trains 1 and 2 are to meet at B on a single track; in late.toml, 1 enters 20 minutes late."""
    stations = "".join(f'[[station]]\nid = "{name}"\ntracks = ["1", "2"]\n' for name in "ABC")
    lines = "".join(
        f'[[line]]\nfrom = "{a}"\nto = "{b}"\ntracks = ["E"]\n' for a, b in ("AB", "BC")
    )
    (tmp_path / "case.toml").write_text(f'format = 1\ntimetable = "trains.csv"\n{stations}{lines}')
    (tmp_path / "trains.csv").write_text(
        "train,station,arrival,departure\n"
        "1,A,,10:00\n1,B,10:10,10:12\n1,C,10:22,\n"
        "2,C,,10:01\n2,B,10:11,10:11\n2,A,10:21,\n"
    )
    (tmp_path / "late.toml").write_text(
        '[[disturbance]]\nkind = "delay"\ntrain = "1"\nseconds = 1200\n'
    )
    return tmp_path / "case.toml"
