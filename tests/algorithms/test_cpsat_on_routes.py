"""The CP model on shops with routes, against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from hfsp_cli.algorithms import cpsat
from hfsp_cli.algorithms.base import NO_LIMIT, Outcome, Task
from hfsp_cli.algorithms.run import Request, result_of
from hfsp_cli.model.errors import BreachError, NoScheduleError
from hfsp_cli.model.instance import ALL_RULES, Setups
from hfsp_cli.model.job import Job, Pin, Step
from hfsp_cli.model.metrics import METRICS
from hfsp_cli.runtime.budget import Budget
from tests.brute_force import optimum
from tests.shops import job_shop, random_routes

pytest.importorskip("ortools")

RULE_SETS = (
    ALL_RULES,
    ("steps", "blocking", "transport"),
    ("steps", "after", "max_wait", "setup_times"),
    tuple(rule for rule in ALL_RULES if rule != "steps"),
)


def solved(shop, objective="makespan", warm_start=False, seconds=300):
    task = Task(shop, objective, 1, Budget(time_limit=seconds))
    return result_of(task, Request("cpsat"), cpsat.search(task, cpsat.CpsatParameters(warm_start)), 0, 0)


@pytest.mark.parametrize("seed", range(40))
def test_the_model_has_the_optimum_of_brute_force(seed):
    shop = random_routes(seed, 6, 2 + seed % 3 % 2, longest=(6, 2)[seed // 4 % 2], rules=RULE_SETS[seed % 4])
    for objective in ("makespan", f"{METRICS[seed % 7]},flowtime"):
        if optimum(shop, objective) is None:
            with pytest.raises(NoScheduleError, match=r"proved that no schedule \w"):
                solved(shop, objective)
        elif "changes" not in objective or shop.has_earlier_plan:
            result = solved(shop, objective)
            assert (result.values, result.status) == (optimum(shop, objective), "optimal")


def test_blocked_jobs_do_not_swap_machines():
    shop = job_shop([(0, 3), (1, 3)], [(1, 3), (0, 3)])
    assert solved(shop).value == 6
    assert solved(replace(shop, stages=(replace(shop.stages[0], blocking=True),))).value == 12


def test_a_blocked_job_stays_on_its_machine_through_its_next_setup():
    steps = Step("1", (0,), (2,)), Step("2", (0,), (2,), setup_times=(3,))
    shop = replace(job_shop([(0, 1)], blocking=True), jobs=(Job("a", steps=steps),))
    assert solved(shop).value == 7


def test_operations_of_no_length_do_not_wait_for_each_other():
    """The setup would be saved if the second job could go first, but it comes after the other."""
    shop = job_shop([(0, 0)], [(0, 0)], setups=Setups(np.array([[[0, 5], [0, 0]]])))
    shop = replace(shop, jobs=(shop.jobs[0], replace(shop.jobs[1], after=("J1",))))
    assert solved(shop, "setup").value == 5


def test_a_plain_job_shop_has_no_circuit():
    assert not cpsat.limits.needs_circuit(job_shop([(0, 3), (1, 0)], [(1, 3), (0, 3)])).any()


def with_deadlines(*deadlines):
    shop = job_shop([(0, 4)], [(0, 3)])
    return replace(
        shop, jobs=tuple(replace(job, deadline=at) for job, at in zip(shop.jobs, deadlines, strict=True))
    )


def test_a_warm_start_that_misses_a_deadline_is_left_behind(monkeypatch):
    missed = Outcome([[[0, 1], []]], NO_LIMIT + 4, 1, 0, [])
    monkeypatch.setattr(cpsat, "AUTO", replace(cpsat.AUTO, search=lambda *_: missed))
    result = solved(with_deadlines(None, 3), warm_start=True)
    assert ([op.job for op in result.operations], result.status) == (["J2", "J1"], "optimal")


def test_a_failure_names_what_the_best_attempt_broke():
    attempt = (
        "keeps every pin and deadline. In the best attempt, job 'J2' ends at 7, 2 after its deadline of 5"
    )
    with pytest.raises(BreachError, match=f"^cpsat proved that no schedule {attempt}"):
        solved(with_deadlines(5, 5))
    with pytest.raises(BreachError, match=f"^found no schedule that {attempt}"):
        solved(with_deadlines(5, 5), seconds=1e-9)


def test_a_pin_holds_an_operation_back():
    shop = replace(job_shop([(0, 4)], [(0, 3)]), pins=(Pin("J1", "1", start=2),))
    assert [op.start for op in solved(shop).operations] == [2, 6]
