"""The wheel and the example package, installed as a stranger would install them."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

from tests.authoring.environments import ROOT, Environment, run


# One test, since each new environment compiles the kernels, and xdist would split a fixture.
def test_the_wheel_works_in_a_new_environment(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, cwd=ROOT)
    [wheel] = tmp_path.glob("*.whl")
    files = zipfile.ZipFile(wheel).namelist()
    packages = {name.partition("/")[0] for name in files if ".dist-info/" not in name}
    assert packages == {"railcp", "railcp_stations", "railcp_yards", "railcp_plugins"}
    assert not [name for name in files if "railcp_example" in name]

    fresh = Environment(tmp_path)
    fresh.install(wheel)
    example = shutil.copytree(ROOT / "plugins" / "example", tmp_path / "example")
    fresh.install(example)
    shutil.rmtree(example / "src")
    probe = "import railcp, sys; print(railcp.__file__, *sys.path, sep='\\n')"
    origin, *search_path = map(Path, fresh.run("python", "-c", probe).stdout.splitlines())
    assert origin.is_relative_to(fresh.site)
    assert not [path for path in search_path if path.is_relative_to(ROOT)]

    listed = json.loads(fresh.run("railcp", "plugins", "--json").stdout)
    assert listed["broken"] == []
    [bridge] = (each for each in listed["plugins"] if each["package"] != "railcp")
    assert (bridge["name"], bridge["version"]) == ("bridge-opening", "1.0.0")
    for kind in ("station", "constraint", "objective"):
        fresh.run("railcp", "plugin", "new", kind, f"my-{kind}")
        assert (tmp_path / f"my-{kind}" / "tests" / "test_rule.py").is_file()

    # Root may write anywhere, so a file stands in for a read-only installation.
    own_cache = fresh.site / "railcp" / "dispatching" / "kernel" / "__pycache__"
    shutil.rmtree(own_cache, ignore_errors=True)
    own_cache.touch()

    first = fresh.run(
        "railcp", "solve", "norrkoping", "--scenario", 1, "--time-limit", 10, "--json"
    )
    assert "Compiling the search" in first.stderr
    assert json.loads(first.stdout)["status"] in ("optimal", "feasible")
    compiled = _kernel_files(tmp_path)
    assert compiled

    # The bridge is open from 10:05 to 10:12, so train 1 leaves 720 s late.
    second = fresh.run("railcp", "solve", example / "example" / "case.toml", "--json")
    assert json.loads(second.stdout)["objective"] == 720
    assert "Compiling" not in second.stderr
    assert _kernel_files(tmp_path) == compiled


def _kernel_files(folder):
    caches = (folder / "cache", folder / "home")
    return {path: path.stat().st_mtime_ns for each in caches for path in each.rglob("*.nbc")}
