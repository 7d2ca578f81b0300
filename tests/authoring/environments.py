"""Virtual environments that are made offline, and know nothing of the checkout."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check")


def run(*command, cwd, env=None):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def run_own_tests(package):
    done = run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", cwd=package)
    assert "passed" in done.stdout
    assert "skipped" not in done.stdout


def install_beside(package, target):
    """Install into a folder. Returns the variables with which this environment finds it there."""
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", target, package, cwd=package)
    return {**os.environ, "PYTHONPATH": str(target)}


class Environment:
    """A new venv that borrows this one's third-party packages, pip among them, but not railcp."""

    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "venv", symlinks=True)
        paths = sysconfig.get_paths("venv", vars={"base": folder / "venv", "platbase": folder})
        self.scripts, self.site = Path(paths["scripts"]), Path(paths["purelib"])
        borrowed = folder / "borrowed"
        borrowed.mkdir()
        for source in Path(sysconfig.get_path("purelib")).iterdir():
            if "railcp" not in source.name and source.suffix != ".pth":
                (borrowed / source.name).symlink_to(source)
        (self.site / "borrowed.pth").write_text(f"{borrowed}\n")
        self.variables = {
            key: value
            for key, value in os.environ.items()
            if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
        }
        self.variables |= {"HOME": str(folder / "home"), "XDG_CACHE_HOME": str(folder / "cache")}

    def run(self, program, *arguments):
        return run(self.scripts / program, *arguments, cwd=self.folder, env=self.variables)

    def install(self, package):
        self.run("python", "-m", "pip", "install", *OFFLINE, package)
