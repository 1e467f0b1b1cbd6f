"""What the reports say of shops with routes."""

from contextlib import suppress
from dataclasses import replace

import pytest

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.algorithms.planning import by_due_date
from hfsp_cli.algorithms.replanning.replanner import Replanner
from hfsp_cli.analysis.lateness import Waited, waits_of
from hfsp_cli.analysis.timeline import timelines_of
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.errors import HfspError
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.model.max_wait_warnings import max_wait_warnings
from hfsp_cli.model.replanning import EarlierPlan
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.sentences import why_late
from hfsp_cli.report.plan.tables import moves_table, orders_table
from hfsp_cli.report.plan.work_lists import work_list_table
from tests.report.plants import assembly
from tests.shops import random_routes


def review_of(shop):
    return PlanReview(shop, evaluate_order(shop), None, None)


ALONE = "It can't be on time even alone in the plant: it can't end before"
PINNED = {"pins": [{"job": "frame", "step": "join", "start": 50}]}


@pytest.mark.parametrize(
    ("shop", "why"),
    [
        (
            assembly({"due": 13}, {"time": 10}),
            "Its step right waited longest at mill (M), 21: 10 for a busy machine, "
            "10 for orders ahead of it that had not arrived, "
            "1 for setups. Step join had to wait for that.",
        ),
        (
            assembly({"due": 12, "after": ["panel"]}),
            "Its step right waited 22 for order panel, which is done at 22.",
        ),
        (
            assembly({"due": 12}, {"release": 40}),
            f"{ALONE} 49. Its step right waited 40 for its release, at 40.",
        ),
        (
            assembly({"due": 12}, **PINNED),
            f"{ALONE} 53. Its step join waited 36 for its pinned start, at 50.",
        ),
    ],
)
def test_the_reason_for_lateness_lies_on_the_critical_path(shop, why):
    assert why_late(review_of(shop), 1) == why


def test_lists_and_tables_name_the_steps():
    review = review_of(assembly())
    table = work_list_table(review, review.timelines[0])
    assert table.header[:2] == ["Order", "Step"]
    assert [row[:2] for row in table.rows] == [
        ["panel", "cut"],
        ["frame", "left"],
        ["frame", "join"],
        ["panel", "trim"],
    ]
    assert orders_table(review).rows[1][-1] == "M (right), S (left), S (join)"


def test_a_move_names_its_step_and_those_ahead():
    shop = assembly({"due": 12})
    result = Replanner(shop, EarlierPlan(evaluate_order(shop).operations), 0).by_due_date()
    review = PlanReview(shop, result, None, None)
    assert ["panel", "trim", "saw", "S", "S", "frame (join)"] in [
        list(row[:6]) for row in moves_table(review, review.moves).rows
    ]


def test_a_stated_setup_start_is_shown_and_a_missing_one_is_worked_out():
    shop = assembly(right={"release": 40})
    result = evaluate_order(shop)

    def begin(**changes):
        rows = tuple(op._replace(**changes) if op.setup else op for op in result.operations)
        return timelines_of(shop, replace(result, operations=rows))[1].operations[-1].setup_start

    assert (begin(setup_start=30), begin(setup_start=None, step=None)) == (30, 39)


def test_by_due_date_books_a_pinned_job_first_and_gives_up_on_a_deadline():
    pins = [{"job": "frame", "step": "left", "start": 1}]
    shop = assembly(pins=pins)
    shop = replace(shop, jobs=(replace(shop.jobs[0], due=1), shop.jobs[1]))
    assert [op.start for op in by_due_date(shop).operations if op.step == "left"] == [1]
    assert by_due_date(assembly({"deadline": 12})).operations[0].job == "frame"
    assert by_due_date(assembly({"deadline": 8})) is None


def test_a_steps_own_max_wait_is_warned_of():
    steps = [{"stage": "saw", "time": 5, "max_wait": 0}, {"stage": "mill", "time": 5}]
    stages = [
        {"name": "saw", "machines": 1},
        {"name": "mill", "machines": [{"name": "M", "closed": [[7, 9]]}]},
    ]
    (remark,) = max_wait_warnings(
        instance_from_dict({"jobs": [{"name": "A", "steps": steps}], "stages": stages})
    )
    assert remark.startswith("in stage 'mill'")


def test_on_random_routes_no_wait_is_negative_and_no_job_beats_its_longest_path():
    count = 0
    for seed in range(40):
        with suppress(HfspError):
            review = review_of(random_routes(seed, 12, 4, rules=tuple(set(ALL_RULES) - {"replanning"})))
            for job, route in enumerate(review.routes):
                waits = waits_of(review.instance, review.routes, job)
                assert all(min(each.wait) >= 0 for each in waits if isinstance(each, Waited))
                assert review.plant.longest_path_end(job, route) <= review.ends[job]
            assert all(min(use) >= 0 for use in review.loads.totals)
            count += 1
    assert count > 20
