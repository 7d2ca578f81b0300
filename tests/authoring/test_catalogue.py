"""Working and broken plugins, in real distributions."""

import sys

import pytest

WORKING = '''
import railcp
from pydantic import Field

class Period(railcp.Model):
    start: railcp.Time = Field(description="When it starts.")

class Rule(railcp.Plugin):
    """Holds train 1."""

    seconds: railcp.Seconds = Field(60, description="Seconds to hold it.")
    periods: tuple[Period, ...] = ()

    @railcp.hookimpl
    def railcp_facts(self, situation):
        event = situation.trains["1"].departure(1)
        earliest = situation.timetable.time(event) + self.seconds
        yield railcp.TimeWindow(rule="hold", event=event, earliest=earliest)
'''

# What to replace in the working plugin, and the cause that must then be given.
FAULTS = {
    "import": ("import railcp", "import not_there", "No module named 'not_there'"),
    "syntax": ("class Rule(", "class Rule((", "SyntaxError"),
    "exit": ("import railcp", "print('bye'); raise SystemExit(3)", "SystemExit: 3"),
    "class": ("Rule(railcp.Plugin)", "Rule", "no subclass of railcp.Plugin"),
    "hook": ("railcp_facts", "railcp_fact", "did you mean 'railcp_facts'?"),
    "unmarked": ("@railcp.hookimpl", "", "not marked with @railcp.hookimpl"),
    "argument": ("self, situation", "self, situaton", "situaton"),
    "default": ("self, situation", "self, situation=None", "railcp_facts"),
    "version": ('"""Holds train 1."""', "api_version = 2", "targets API version 2"),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    modules = []

    def distribution(package, source=WORKING):
        modules.append(package.replace("-", "_"))
        site = tmp_path / f"site-{package}"
        info = site / f"{modules[-1]}-2.5.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[railcp]\nhold-up = {modules[-1]}:Rule\n")
        (site / f"{modules[-1]}.py").write_text(source)
        monkeypatch.syspath_prepend(site)

    yield distribution
    for module in modules:
        sys.modules.pop(module, None)


def using(meeting, table='use = "hold-up"'):
    case = meeting.with_name("using.toml")
    case.write_text(f"{meeting.read_text()}[[plugin]]\n{table}\n")
    return case


def test_a_plugin_is_listed_and_works(cli, install, meeting):
    install("acme-rules")
    [plugin] = (each for each in cli("plugins", "--json")["plugins"] if each["name"] == "hold-up")
    assert [plugin[key] for key in ("kind", "package", "version", "description")] == [
        "constraint",
        "acme-rules",
        "2.5",
        "Holds train 1.",
    ]
    assert [tuple(option.values()) for option in plugin["options"]] == [
        ("seconds", "integer", False, 60, "Seconds to hold it."),
        ("periods", "list of table", False, [], ""),
        ("periods.start", "text", True, None, "When it starts."),
    ]
    assert (
        "hold-up  constraint  acme-rules 2.5\n  Holds train 1.\n"
        "    seconds (integer, default 60)  Seconds to hold it.\n"
    ) in cli("plugins").stdout
    assert cli("solve", meeting, "--json")["objective"] == 0
    assert cli("solve", using(meeting), "--json")["objective"] == 60


@pytest.mark.parametrize(
    "fault",
    FAULTS,
)
def test_a_broken_plugin_is_named_and_stops_only_its_users(cli, install, meeting, fault):
    old, new, cause = FAULTS[fault]
    install("acme-rules", WORKING.replace(old, new))
    listed = cli("plugins", "--json")
    [broken] = (each for each in listed["broken"] if each["name"] == "hold-up")
    assert (broken["package"], broken["version"]) == ("acme-rules", "2.5")
    assert cause in broken["error"]
    assert "final-delay" in [each["name"] for each in listed["plugins"]]
    assert "hold-up  BROKEN  acme-rules 2.5" in cli("plugins").stdout

    refusal = cli("solve", using(meeting), exit_code=2).stderr
    assert "'hold-up'" in refusal
    assert cause in refusal
    assert cli("solve", meeting, "--json")["status"] == "optimal"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("self, situation", "self, situaton", "is unknown; did you mean 'situation'?"),
        ("self, situation", "self, situation=None", "'situation' of railcp_facts has a default"),
        ("self, situation", "self, *, situation", "is keyword-only"),
        ("self, situation", "self, **arguments", "would always be empty"),
        ("self, situation", "situation", "needs `self`"),
        ("@railcp.hookimpl\n    def railcp_facts", "def facts", "implements none of the hooks"),
        ('"""Holds train 1."""', 'kind = "rule"', "its kind 'rule' is not"),
        ("tuple[Period, ...]", '"Undefined"', "unusable options"),
    ],
)
def test_a_mistake_in_the_class_is_explained(cli, install, old, new, cause):
    install("acme-rules", WORKING.replace(old, new))
    [broken] = cli("plugins", "hold-up", "--json")["broken"]
    assert cause in broken["error"]


def test_a_clash_names_both_packages(cli, install, meeting):
    install("acme-rules")
    install("other-rules")
    broken = cli("plugins", "hold-up", "--json")["broken"]
    assert [each["package"] for each in broken] == ["acme-rules", "other-rules"]
    assert "acme-rules and other-rules" in broken[0]["error"]
    assert "acme-rules and other-rules" in cli("solve", using(meeting), exit_code=2).stderr
    assert cli("solve", meeting, "--json")["status"] == "optimal"


@pytest.mark.parametrize("hook", ["railcp_facts", "railcp_model", "railcp_check"])
def test_a_plugin_that_raises_is_named_at_the_solve(cli, install, meeting, hook):
    raising = f"\n    @railcp.hookimpl\n    def {hook}(self):\n        1 / 0\n"
    install("acme-rules", WORKING + raising)
    refusal = cli("solve", using(meeting), exit_code=2).stderr
    assert f"plugin 'hold-up' failed in {hook}: ZeroDivisionError" in refusal
    assert "acme_rules.py, line" in refusal
    assert cli("solve", meeting, "--json")["status"] == "optimal"


def test_misspelt_names_and_options_get_a_suggestion(cli, install, meeting):
    install("acme-rules")
    for command in ("plugins", "holdup"), ("solve", using(meeting, 'use = "holdup"')):
        assert "did you mean 'hold-up'?" in cli(*command, exit_code=2).stderr
    refusal = cli("solve", using(meeting, 'use = "hold-up"\nsecnds = 5'), exit_code=2).stderr
    assert "plugin 1 (hold-up)" in refusal
    assert "did you mean 'seconds'?" in refusal


def test_every_bundled_plugin_works_and_describes_itself(cli):
    listed = cli("plugins", "--json")
    assert [each for each in listed["broken"] if each["package"] == "railcp"] == []
    assert [each["name"] for each in listed["plugins"] if not each["description"]] == []
