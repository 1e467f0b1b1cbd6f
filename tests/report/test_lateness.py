"""Why an order is late: each statement is held against a count tick by tick, or against trying all routes."""

from collections import Counter
from itertools import product

import pytest

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.analysis.lateness import Wait, waits_of
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.instance import BARRED
from hfsp_cli.model.timing import AssignedOperation, time_route
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.sentences import why_late
from tests.report.plants import scheduled_plants, states_by_tick, two_machines


def review_of(shop, order=None):
    return PlanReview(shop, evaluate_order(shop, order), None, None)


def ends_alone(plant, job):
    choices = [
        [
            AssignedOperation(
                number,
                machine,
                0,
                plant.setup_time(stage, machine, None, job),
                stage.times.item(job, machine),
            )
            for machine, time in enumerate(stage.times[job])
            if time != BARRED
        ]
        for number, stage in enumerate(plant.stages)
        if stage.visits[job]
    ]
    return [timings[-1].end for route in product(*choices) if (timings := time_route(plant, job, route))]


def test_the_earliest_end_is_that_of_the_best_of_all_routes():
    for plant, result in scheduled_plants():
        review = PlanReview(plant, result, None, None)
        for job, route in enumerate(review.routes):
            if ends := ends_alone(plant, job):
                assert review.plant.earliest_end(job, route) == min(ends)


def test_waits_are_what_the_machine_did_meanwhile_and_add_up_to_the_time_in_the_plant():
    seen = Counter()
    for plant, result in scheduled_plants():
        review, states = PlanReview(plant, result, None, None), states_by_tick(plant, result)
        numbers = {stage.name: number for number, stage in enumerate(plant.stages)}
        for job, route in enumerate(review.routes):
            arrival = plant.jobs[job].release
            for op, waited in zip(route, [*waits_of(plant, review.routes, job)][::-1], strict=True):
                timeline, wait = waited.op.timeline, waited.wait
                stage = plant.stages[numbers[timeline.stage]]
                before = Counter(states[timeline.machine][arrival : op.start])
                paused = states[timeline.machine][op.start : op.end].count("closed")
                assert (wait.busy, wait.setup) == (before["work"] + before["blocked"], before["setup"])
                assert (
                    sum(wait) == op.end - arrival - stage.times[job, stage.machines.index(timeline.machine)]
                )
                assert wait.closed == before["closed"] + paused or not stage.pausable
                assert min(wait) >= 0 and (not wait.held_back or "max_wait" in plant.rules)
                arrival = op.end + plant.transports[numbers[timeline.stage], job]
                seen += Counter(wait._asdict())
    assert set(seen) == set(Wait._fields)


def due(name, time, **more):
    return [{"name": job, "due": time, **more} if job == name else job for job in "ABC"]


SHUT = {"machines": [{"name": "M2", "closed": [[10, 14]]}]}
ALONE = "It can't be on time even alone in the plant: the earliest is"


@pytest.mark.parametrize(
    ("shop", "why"),
    [
        (two_machines(jobs=due("B", 7)), f"{ALONE} 8."),
        (two_machines(jobs=due("B", -1)), f"It was overdue before the plan began. {ALONE} 8."),
        (two_machines({"transport": 3}, SHUT, jobs=due("B", 14)), f"{ALONE} 15."),
        (
            two_machines(jobs=due("C", 6)),
            "It waited longest at one (M1), 11: 7 for a busy machine, 4 for setups.",
        ),
        (
            two_machines(second=SHUT, jobs=due("B", 8)),
            "It waited longest at two (M2), 10: 4 for a busy machine, 4 for closed time, 2 for setups.",
        ),
        (
            two_machines({"times": [4, None, None]}, SHUT | {"pausable": False}, jobs=due("A", 22)),
            f"{ALONE} 23.",
        ),
    ],
)
def test_the_reason_in_words(shop, why):
    review = review_of(shop)
    assert [why_late(review, job) for job in review.lateness] == [why]


def test_the_end_of_a_shift_that_is_too_short_counts_as_closed_time():
    review = review_of(two_machines(second=SHUT | {"pausable": False}))
    assert next(waits_of(review.instance, review.routes, 0)).wait == Wait(0, 10, 0, 0, 0)


def test_a_machine_that_is_kept_for_an_order_ahead_is_not_called_busy():
    jobs = [{"name": "A", "release": 9}, {"name": "B", "due": 5}]
    review = review_of(instance_from_dict({"jobs": jobs, "stages": [{"machines": 1, "times": [1, 2]}]}))
    assert why_late(review, 1).endswith(
        "10: 9 for orders ahead of it that had not arrived, 1 for a busy machine."
    )


def test_an_order_that_never_waited_is_on_a_slow_machine():
    shop = instance_from_dict(
        {"jobs": [{"name": "A", "due": 5}], "stages": [{"machines": 2, "times": [[9, 2]]}]}
    )
    assert "slower machine" in why_late(review_of(shop), 0)
