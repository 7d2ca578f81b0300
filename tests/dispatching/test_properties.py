"""On tiny random networks, every way of solving agrees with brute force and the checker."""

import os
from dataclasses import replace
from functools import partial

import pytest

import railcp
from railcp.checking import check_plan
from railcp.dispatching.compiler.compiled import Compiled
from railcp.dispatching.cpsat.proof import solve_whole
from railcp.dispatching.cpsat.view import apply_model_rules
from railcp.dispatching.supervisor import Supervisor
from railcp.extension.briefing import brief_for
from railcp.extension.registry import Registry
from railcp.searching.budget import Budget
from railcp.testing import random_case, random_scenario
from tests.dispatching.brute_force import BruteForce

SEEDS = range(int(os.environ.get("RAILCP_SEEDS", 60)))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_that_of_brute_force(seed):
    case = random_case(seed, trains=2 + seed % 2)
    scenario = random_scenario(seed, case)
    brief = brief_for(railcp.Situation(case, scenario), Registry())
    optimum = BruteForce(brief.situation, brief.trains).optimum()

    result = railcp.solve(case, scenario, seed=seed)

    assert (result.status, result.objective) == (
        "infeasible" if optimum is None else "optimal",
        optimum,
    )
    if optimum is None:
        assert result.clash.trains
    else:
        assert railcp.check(case, result.plan, scenario).violations == ()
    assert cp_sat_alone(brief) == optimum


def cp_sat_alone(brief):
    """The default search hands CP-SAT the optimum, which would hide a model that cuts it off."""
    compiled = Compiled(brief)
    task = Supervisor(time_limit=60).task(compiled.problem, Budget(60))
    if brief.model_rules:
        task = replace(task, model_rules=partial(apply_model_rules, compiled))
    if not task.incumbent.is_settled:
        solve_whole(task)
    assert task.incumbent.is_settled
    if task.incumbent.solution is None:
        return None
    verdict = check_plan(brief, compiled.plan(task.incumbent.solution))
    assert verdict.violations == ()
    return verdict.objective
