from pathlib import Path

import pytest
from railcp_example import BridgeOpening

import railcp
from railcp.testing import assert_conforms, check_with, corridor, train, unless_installed

EXAMPLE = Path(__file__).parents[1] / "example" / "case.toml"
CASE = corridor(train("1", "A 10:00, B 10:10"))


def test_a_train_waits_for_the_bridge():
    # Train 1 cannot be across by 10:05, so it leaves at 10:12, which is 720 s late.
    result = railcp.solve(EXAMPLE, plugins=unless_installed("bridge-opening", BridgeOpening))
    assert (result.status, result.objective) == ("optimal", 720)


@pytest.mark.parametrize(("opens", "valid"), [("10:10", True), ("10:09:59", False)])
def test_the_bridge_may_open_as_the_train_leaves_the_section(opens, valid):
    options = {"from": "B", "to": "A", "opens": [opens]}
    assert check_with(BridgeOpening, CASE, options).valid == valid


def test_stations_that_are_not_neighbours_are_bad_input():
    with pytest.raises(railcp.InputError, match="line"):
        check_with(BridgeOpening, CASE, {"from": "A", "to": "C", "opens": ["10:00"]})


def test_solver_and_checker_agree():
    options = {"from": "A", "to": "B", "opens": ["10:06"], "seconds": 120}
    assert_conforms(BridgeOpening, options, seeds=range(10))
