"""The checker must accept exactly the schedules that keep the rules."""

from dataclasses import replace

import numpy as np
import pytest

from hfsp_cli import InputError, check, evaluate, solve
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.instance import Instance, Job, Stage
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import exact_ticks, from_ticks
from tests.shops import random_shop

SHOP = {
    "jobs": [{"name": "a", "release": 1, "due": 6, "weight": 0.5}, {"name": "b", "due": 20}],
    "stages": [
        {"machines": 1, "times": [2, 3.5], "setups": [[0, 4], [1, 0]], "initial_setups": [2, 0]},
        {"machines": 2, "times": [[5, None], None]},
    ],
}
PLAN = [
    Operation("a", "S1", "M1", 2, 2, 4),
    Operation("b", "S1", "M1", 4, 8, 11.5),
    Operation("a", "S2", "M2", 0, 4, 9),
]


def test_the_metrics_of_a_schedule_worked_by_hand():
    assert check_schedule(instance_from_dict(SHOP), PLAN).metrics == (6, 11.5, 1.5, 19.5)


def test_a_setup_on_arrival_waits_for_the_job():
    verdict = check_schedule(instance_from_dict(SHOP | {"setup_mode": "on_arrival"}), PLAN)
    assert verdict.faults == (
        "job a on machine M1 (S1) starts at 2, but its setup of 2 can't be done before 3",
    )


@pytest.mark.parametrize(
    ("row", "change", "words"),
    [
        (0, {"start": 0.5, "end": 2.5}, "before its release at 1"),
        (1, {"start": 3, "end": 6.5}, "while job a runs there until 4"),
        (1, {"start": 7.999999, "end": 11.499999}, "setup of 4 can't be done before 8"),
        (1, {"end": 12}, "but takes 3.5"),
        (1, {"setup": 3}, "needs 4"),
        (1, {"job": "a"}, "appears 2 times"),
        (1, {"job": "c"}, "no job 'c'"),
        (1, {"machine": "M2"}, "no machine 'M2'"),
        (1, {"start": 8.0000001, "end": 11.5000001}, "more than 6 decimals"),
        (2, {"start": 3, "end": 8}, "before it leaves stage S1 at 4"),
        (2, {"machine": "M3"}, "can't take job a"),
        (2, {"job": "b"}, "skips stage S2"),
        (2, {"stage": "S9"}, "missing from stage S2"),
    ],
)
def test_each_broken_rule_is_named(row, change, words):
    plan = [operation._replace(**change) if at == row else operation for at, operation in enumerate(PLAN)]
    verdict = check_schedule(instance_from_dict(SHOP), plan)
    assert verdict.metrics is None
    assert any(words in fault for fault in verdict.faults)


@pytest.mark.parametrize("seed", range(20))
def test_no_operation_of_a_tight_schedule_can_start_earlier(seed):
    shop = random_shop(seed)
    operations = evaluate(shop).operations
    for row, op in enumerate(operations):
        if op.end > op.start:
            moved = op._replace(start=op.start - 0.5, end=op.end - 0.5)
            assert not check(shop, [*operations[:row], moved, *operations[row + 1 :]])


@pytest.mark.parametrize(
    "change", [{"value": 1}, {"lower_bound": 500}, {"status": "optimal"}, {"max_makespan": 100}]
)
def test_a_result_with_a_false_claim_is_refused(change):
    result = solve("steel-plant", generations=1)
    assert check("steel-plant", result)
    assert len(check("steel-plant", replace(result, **change)).faults) == 1


@pytest.mark.parametrize(
    ("ticks", "decimals", "text"),
    [(30, 2, "0.3"), (1, 6, "0.000001"), (5000, 3, "5"), (123456789012345678, 12, "123456.789012345678")],
)
def test_ticks_print_exactly_and_come_back(ticks, decimals, text):
    number = from_ticks(ticks, decimals)
    assert str(number) == text
    assert exact_ticks(number, decimals) == ticks


def test_what_could_overflow_is_refused():
    with pytest.raises(InputError, match="too large"):
        Instance("x", (Job("a", due=0, weight=10**9),), (Stage("s", ("m",), np.array([[10**10]])),))
