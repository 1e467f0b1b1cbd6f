"""A plant's rules: the timetable, the checker and brute force must agree with each other and the manual."""

import random
from dataclasses import replace

import numpy as np
import pytest

from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.carryover import Carryover
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import RULES, Instance, Job, Setups, Stage
from hfsp_cli.model.max_wait_warnings import max_wait_warnings
from hfsp_cli.model.replanning import MachineRecord, OperationKey, Replanning
from hfsp_cli.model.schedule import Operation, timetable
from tests.brute_force import BruteForce
from tests.shops import random_plant, stage_layouts

IN_ORDER = [[[0, 1, 2]], [[0, 1, 2]]]
CLOSED = {"calendars": (Calendar("break", closed=((10, 14),)),)}
OVEN = CLOSED | {"pausable": False}


def each(time):
    return np.full(3, time)


def example(first=None, second=None, mode="anticipatory"):
    setups = Setups(2 - 2 * np.eye(3, dtype=np.int64)[None])
    stages = (
        Stage("S1", ("M1",), np.array([[4], [3], [2]]), setups, **first or {}),
        Stage("S2", ("M2",), np.array([[9], [5], [4]]), setups, **second or {}),
    )
    return Instance("example", tuple(map(Job, "ABC")), stages, mode)


def plan(spans):
    """The example's operations, from six spans such as 0-4."""
    places = [(job, f"S{number}", f"M{number}", 2 * (job != "A")) for number in (1, 2) for job in "ABC"]
    times = [map(float, span.split("-")) for span in spans.split()]
    return [
        Operation(*place, *(int(time) if time.is_integer() else time for time in span))
        for place, span in zip(places, times, strict=True)
    ]


@pytest.mark.parametrize(
    ("shop", "spans"),
    [
        (example(), "0-4 6-9 11-13 4-13 15-20 22-26"),
        (example({"transport": each(3)}), "0-4 6-9 11-13 7-16 18-23 25-29"),
        (example({"max_wait": each(0)}), "0-4 12-15 20-22 4-13 15-20 22-26"),
        (example({"max_wait": each(2)}), "0-4 10-13 18-20 4-13 15-20 22-26"),
        (example({"blocking": True}), "0-4 6-9 17-19 4-13 15-20 22-26"),
        (example({"blocking": True}, mode="on_arrival"), "0-4 6-9 15-17 4-13 15-20 22-26"),
        (example(CLOSED, CLOSED), "0-4 6-9 15-17 4-17 19-24 26-30"),
        (example(None, OVEN), "0-4 6-9 11-13 14-23 25-30 32-36"),
        (example({"max_wait": each(0)}, OVEN), "10-14 22-25 30-32 14-23 25-30 32-36"),
    ],
)
def test_the_worked_examples(shop, spans):
    operations = plan(spans)
    assert list(timetable(shop, IN_ORDER)) == operations
    assert list(BruteForce(shop).times(IN_ORDER).values()) == [op[3:] for op in operations]
    assert check_schedule(shop, operations).faults == ()


@pytest.mark.parametrize(
    ("shop", "words"),
    [
        (example({"transport": each(1)}), "starts at 4, before its transport of 1 from stage S1 ends at 5"),
        (example({"max_wait": each(8)}), "after a wait of 9, but its max_wait on leaving stage S1 is 8"),
        (example({"blocking": True}), "a setup of 2 first, but job B is blocking it until 15"),
        (example(CLOSED), "job C on machine M1 (S1) starts at 11, when the machine is closed"),
        (example(None, CLOSED), "takes 9 of working time, which with the closed time ends at 17"),
        (example(None, OVEN), "runs into closed time, but the stage is not pausable"),
        (example({"downtime": (((9, 10),),)}), "its setup of 2 can't be done before 12"),
        (example({"calendars": (Calendar("over", ((0, 5),), 5, open=((0, 12),)),)}), "closes for good"),
        (example({"set_up_for": ("B",)}), "job A on machine M1 (S1) is given a setup of 0, but needs 2"),
        (example(None, {"setup_times": each(1)[:, None]}), "is given a setup of 2, but needs 3"),
        (replace(example(), carryover=Carryover((1, 0))), "starts at 0, before the machine is free at 1"),
    ],
)
def test_each_broken_rule_is_named(shop, words):
    faults = check_schedule(shop, plan("0-4 6-9 11-13 4-13 15-20 22-26")).faults
    assert any(words in fault for fault in faults), faults


def random_sequences(shop, count):
    layouts, rng = [list(stage_layouts(stage)) for stage in shop.stages], random.Random(shop.name)
    return [[rng.choice(choices) for choices in layouts] for _ in range(count)]


@pytest.mark.parametrize("seed", range(40))
def test_the_timetable_and_the_checker_agree_with_brute_force(seed):
    shop = random_plant(seed, jobs=3 + seed % 2, stages=3, rules=RULES, chance=(0.3, 0.6, 0.9)[seed % 3])
    brute_force = BruteForce(shop)
    for sequences in random_sequences(shop, 4):
        if (times := brute_force.times(sequences)) is None:
            with pytest.raises(NoScheduleError):
                timetable(shop, sequences)
            continue
        operations = timetable(shop, sequences)
        assert [op[3:] for op in operations] == list(times.values())
        metrics = {"changes": 0} | check_schedule(shop, operations).metrics._asdict()
        assert metrics == brute_force.metrics(sequences, times)


@pytest.mark.parametrize("seed", range(40))
def test_the_checker_refuses_every_earlier_start(seed):
    """The timetable is the earliest schedule, so each start that the calendar allows before it is a fault."""
    shop = random_plant(seed, stages=3, rules=RULES)
    brute_force = BruteForce(shop)
    sequences = next(filter(brute_force.times, random_sequences(shop, 30)), None)
    operations = list(timetable(shop, sequences)) if sequences else []
    for row, op in enumerate(operations):
        machine = shop.network.machine_names.index(op.machine)
        starts = brute_force.starts(machine, shop.network.index[op.key], op.setup)
        ahead = [other for other in operations[:row] if other.machine == op.machine]
        if place := starts.start.index(op.start):
            moved = op._replace(start=starts.start[place - 1], end=starts.end[place - 1])
            keeps_its_turn = not ahead or ahead[-1][4:] <= moved[4:]
            assert not (
                keeps_its_turn and check_schedule(shop, [*operations[:row], moved, *operations[row + 1 :]])
            )


def replanning_at(now, **more):
    machines = MachineRecord("S1", "M1", "B", "B", now), MachineRecord("S2", "M2", "A", "A", now)
    return Replanning(now=now, machines=machines, **more)


def test_past_operations_are_facts_and_running_ones_pause():
    shop, operations = example(None, OVEN), plan("1-3 2-8 11-13 4-17 19-24 26-30")
    operations[0] = operations[0]._replace(machine="sold", setup=7)
    verdict = check_schedule(shop, operations, replanning=replanning_at(9))
    assert verdict.faults == ()
    assert (verdict.metrics.setup, verdict.metrics.makespan, verdict.metrics.changes) == (15, 30, 0)
    assert not check_schedule(shop, operations)


@pytest.mark.parametrize(
    ("spans", "words"),
    [
        ("0-4 6-8 10-12 4-13 15-20 22-26", "its setup of 2 can't be done before 11"),
        ("0-4 6-8 11-13 4-12 15-20 22-26", "runs from 4 to 12, but takes 9"),
        ("0-4 6-8 11-13 4-13 14-19 22-26", "its setup of 2 can't be done before 15"),
    ],
)
def test_the_rest_of_a_replanned_schedule_keeps_every_rule(spans, words):
    (fault,) = check_schedule(example(), plan(spans), replanning=replanning_at(9)).faults
    assert words in fault


def test_only_a_wait_after_work_already_begun_can_be_waived():
    shop, operations = example({"max_wait": each(0)}), plan("0-4 6-9 11-13 4-13 15-20 22-26")
    waived = OperationKey("B", "S1"), OperationKey("C", "S1")
    assert len(check_schedule(shop, operations, replanning=replanning_at(9)).faults) == 2
    (fault,) = check_schedule(shop, operations, replanning=replanning_at(9, waived=waived)).faults
    assert fault.startswith("job C")


def test_a_pause_that_keeps_max_wait_gets_a_remark():
    hurried = {"max_wait": each(0)}
    assert (
        max_wait_warnings(example(CLOSED, CLOSED)) == max_wait_warnings(example(hurried | OVEN, OVEN)) == []
    )
    first, second = max_wait_warnings(example(hurried | CLOSED, CLOSED))
    assert "'S1'" in first and "'S2'" in second and "`pausable: false`" in first
    (remark,) = max_wait_warnings(replace(example(hurried, OVEN), setup_mode="on_arrival"))
    assert "on_arrival setup has begun" in remark
