import errno
import os
from pathlib import Path

import pytest

from railcp.errors import InputError
from railcp.files.output import require_writable, write_atomically


def test_a_link_and_a_mode_survive(tmp_path: Path) -> None:
    target, link = tmp_path / "plan.csv", tmp_path / "latest.csv"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    require_writable(link)
    write_atomically(link, "Åby\n")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == ("Åby\n".encode(), 0o640)
    assert link.is_symlink()
    assert sorted(tmp_path.iterdir()) == [link, target]


def test_a_failure_keeps_the_old_file(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def fill_disk(descriptor: int) -> None:
        raise OSError(errno.ENOSPC, "No space left on device")

    target = tmp_path / "plan.csv"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", fill_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(target, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_standard_output(capfd: pytest.CaptureFixture[str]) -> None:
    require_writable(Path("/dev/stdout"))
    write_atomically(Path("/dev/stdout"), "plan\n")
    assert capfd.readouterr().out == "plan\n"


def test_places_that_cannot_be_written(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="folder does not exist"):
        require_writable(tmp_path / "absent" / "plan.csv")
    with pytest.raises(InputError, match="is a folder"):
        require_writable(tmp_path)
