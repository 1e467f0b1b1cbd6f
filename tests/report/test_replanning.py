"""What a planner reads after replanning."""

from dataclasses import replace

import pytest

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.plans.replanning import read_replanner
from hfsp_cli.formats.plans.stored import StoredPlan
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.model.errors import HfspError
from hfsp_cli.report.gantt.terminal import gantt_lines
from hfsp_cli.report.plan.report import PlanReport
from hfsp_cli.report.plan.sentences import change_sentences, why_late
from hfsp_cli.report.plan.tables import moves_table
from hfsp_cli.report.plan.work_lists import work_list_table
from tests.report.plants import scheduled_plants, shown


@pytest.fixture
def replan(tmp_path):
    """The rest by due date, which needs no search."""

    def report(earlier, shop, now):
        (tmp_path / "result.json").write_text(dump_json(earlier.to_dict()), encoding="utf-8")
        replanner = read_replanner(shop, StoredPlan(tmp_path, {}), now, None)
        result = replanner.by_due_date()
        return result and PlanReport(replanner.instance, result, baseline=replanner.by_due_date)

    return report


def one_stage(dues, machines=("M",)):
    """Each order takes 10, and each change 2."""
    jobs = [{"name": name, "family": name.lower(), "due": due} for name, due in dues.items()]
    stage = {
        "name": "S",
        "machines": list(machines),
        "times": [10] * len(jobs),
        "setup_times": [2] * len(jobs),
    }
    return instance_from_dict({"jobs": jobs, "stages": [stage]})


@pytest.fixture
def tuesday(replan):
    """A, B, C and D were to end at 12, 24, 36 and 48. At 12, A has left the book and R has come."""
    monday = evaluate_order(one_stage({"A": 12, "B": 40, "C": 50, "D": 37}))
    return replan(monday, one_stage({"B": 40, "C": 70, "D": 37, "R": 20}), 12)


def test_what_changed_names_the_moves_and_the_orders_that_became_late_or_on_time(tuesday):
    review = tuesday.review
    assert list(change_sentences(review))[:5] == [
        "Of the 3 operations that could move, 2 went to another machine or behind another order.",
        "Became late: B.",
        "On time again: D.",
        "New orders: R (late).",
        "No longer in the order book: A.",
    ]
    assert moves_table(review, review.moves).texts == [
        ["D", "S", "M", "M", "C", "R", "38", "26"],
        ["B", "S", "M", "M", "", "D", "14", "38"],
    ]


def test_reasons_loads_and_work_lists_count_from_now(tuesday):
    review = tuesday.review
    assert [why_late(review, job) for job in review.lateness] == [
        "It waited longest at S (M), 26: 20 for a busy machine, 6 for setups.",
        "It can't be on time even alone in the plant: the earliest is 24.",
    ]
    assert review.loads.totals == [(40, 8, 0, 0, 0)]
    assert work_list_table(review, review.timelines[0]).texts[0][:3] == ["R", "r", "a → r"], (
        "A has left the book"
    )
    assert [line.plain for line in gantt_lines(tuesday.instance, tuesday.result, 62, "ascii")][1][14] == "^"


def test_a_machine_that_is_gone_keeps_its_past_and_a_finished_order_needs_no_reason(replan):
    report = replan(
        evaluate_order(one_stage({"A": 5, "B": 99}, ["M", "N"])), one_stage({"A": 5, "B": 99}, ["N"]), 12
    )
    assert [timeline.machine for timeline in report.review.timelines] == ["N", "M"]
    assert why_late(report.review, 0) == "It was already done when this plan was made."
    assert not any(line.startswith("M | ") and "%" in line for line in shown(report))


def test_no_order_ends_before_it_could_alone_in_a_plant_without_setups(replan):
    checked = 0
    for plant, _ in scheduled_plants()[:30]:
        bare = [replace(s, setups=None, initial_setups=None, setup_times=None) for s in plant.stages]
        shop = replace(plant, stages=tuple(replace(stage, set_up_for=()) for stage in bare))
        try:
            earlier = evaluate_order(shop)
            report = replan(earlier, shop, earlier.metrics.makespan // 3)
        except HfspError:
            continue
        for job, route in enumerate(report.review.routes if report else ()):
            assert report.review.plant.earliest_end(job, route) <= route[-1].end
            checked += 1
        assert not report or "What changed" in shown(report)
    assert checked > 100
