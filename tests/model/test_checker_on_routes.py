"""What the checker says about steps, pins, deadlines and swaps."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.instance import BARRED, Instance, Stage
from hfsp_cli.model.job import Job, Pin, Step
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.model.schedule import Operation


def shop_of(*jobs, blocking=False, **more):
    stage = Stage("S", ("M1", "M2"), np.full((len(jobs), 2), BARRED), blocking=blocking)
    return Instance("routes", jobs, (stage,), **more)


def row(job, step, machine, start, end, setup=0):
    return Operation(job, "S", machine, setup, start, end, step)


CUT = Step("cut", (0,), (4,), transport=1, max_wait=3)
DRILL = Step("drill", (0, 1), (2, 2), setup_times=(0, 2))
SHOP = shop_of(
    Job("panel", steps=(CUT, DRILL)),
    Job("frame", steps=(Step("join", (0, 1), (3, 3), release=6),), after=("panel",), deadline=14),
    pins=(Pin("frame", "join", 0, 10),),
)
PLAN = [
    row("panel", "cut", "M1", 0, 4),
    row("panel", "drill", "M2", 6, 8, 2),
    row("frame", "join", "M1", 10, 13),
]


def changed(place, **values):
    return [op._replace(**values) if at == place else op for at, op in enumerate(PLAN)]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (PLAN[1:], "step cut of job panel is missing"),
        (changed(1, step="cut"), "step cut of job panel appears 2 times"),
        (changed(1, step="bore"), "job panel has no step 'bore'"),
        ([*PLAN, row("panel", None, "M2", 20, 22)], "job panel has no step left"),
        (changed(0, machine="M2"), "machine M2 of stage S can't take step cut of job panel"),
        (changed(1, start=4, end=6), "before its transport of 1 from step cut ends at 5"),
        (changed(1, start=9, end=11), "after a wait of 4, but its max_wait on leaving step cut is 3"),
        (changed(1, setup=0), "step drill of job panel on machine M2 (S) is given a setup of 0, but needs 2"),
        (changed(1, setup_start=5), "setup_start of 5, too late for a setup of 2"),
        (changed(1, setup_start=-1), "setup_start of -1, before the machine is free at 0"),
        (changed(2, start=5, end=8), "starts at 5, before its release at 6"),
        (changed(2, start=7, end=10), "is taken at 7, before job panel ends at 8"),
        (changed(2, start=9, end=12), "starts at 9, 1 before its pin at 10"),
        (changed(2, machine="M2"), "is pinned to machine M1 (S)"),
        (changed(2, start=12, end=15), "job frame ends at 15, 1 after its deadline of 14"),
    ],
)
def test_each_broken_rule_is_named(plan, words):
    faults = check_schedule(SHOP, plan).faults
    assert any(words in fault for fault in faults), faults


def test_a_setup_may_begin_early_but_on_arrival_not_before_the_job():
    assert check_schedule(SHOP, changed(1, setup_start=0))
    shop, plan = replace(SHOP, setup_mode="on_arrival"), changed(1, start=8, end=10, setup_start=4)
    (fault,) = check_schedule(shop, plan).faults
    assert fault.endswith("setup_start of 4, before the job is there at 5")
    assert check_schedule(shop, plan, stated_setups=False)
    assert check_schedule(shop, changed(1, start=8, end=10, setup_start=5))


def test_what_had_begun_keeps_no_pin_or_deadline():
    late = changed(2, start=12, end=15)
    assert len(check_schedule(SHOP, late, replanning=Replanning(now=12)).faults) == 2
    assert check_schedule(SHOP, late, replanning=Replanning(now=13))


def test_a_max_wait_is_waived_by_its_step():
    shop, plan = shop_of(SHOP.jobs[0]), changed(1, start=11, end=13)[:2]
    for step, holds in (("cut", True), ("drill", False)):
        waived = SimpleNamespace(job="panel", stage="S", step=step)
        assert check_schedule(shop, plan, replanning=Replanning(now=9, waived=(waived,))).ok == holds


@pytest.mark.parametrize("transport", [0, 1])
def test_blocked_jobs_may_swap_machines_only_by_way_of_a_transport(transport):
    there = Job("a", steps=(Step("1", (0,), (2,), transport=transport), Step("2", (1,), (2,))))
    back = Job("b", steps=(Step("1", (1,), (2,)), Step("2", (0,), (2,))))
    plan = [
        row("a", "1", "M1", 0, 2),
        row("a", "2", "M2", 3, 5),
        row("b", "1", "M2", 0, 2),
        row("b", "2", "M1", 3, 5),
    ]
    faults = check_schedule(shop_of(there, back, blocking=True), plan).faults
    assert ["swap machines at 3" in fault for fault in faults] == [True] * (not transport)
    assert check_schedule(shop_of(there, back), plan)


def test_a_job_that_stays_on_its_machine_does_not_block_its_own_setup():
    job = Job("a", steps=(Step("1", (0,), (2,)), Step("2", (0,), (2,), setup_times=(3,))))
    assert check_schedule(
        shop_of(job, blocking=True), [row("a", "1", "M1", 0, 2), row("a", "2", "M1", 5, 7, 3)]
    )
