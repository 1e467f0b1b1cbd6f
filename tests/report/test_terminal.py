"""Results on the terminal."""

import io
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.formats.values.clock import make_clock
from hfsp_cli.model.result import Front
from hfsp_cli.report.gantt.terminal import gantt_lines
from hfsp_cli.report.gantt.time_axis import clock_ticks
from hfsp_cli.report.result.curves import trade_off
from hfsp_cli.report.result.summary import front_table, headline, metrics_table
from hfsp_cli.report.result.terminal import print_result
from tests.report.plants import two_machines
from tests.shops import random_shop


def shown(instance, width=140):
    console = Console(file=io.StringIO(), width=width)
    print_result(console, instance, evaluate_order(instance), None, None)
    return console.file.getvalue()


def chart(shop, width, *more):
    instance = instance_from_dict(shop)
    return [line.plain for line in gantt_lines(instance, evaluate_order(instance), width, *more)]


def test_bars_and_setups_stand_at_their_times():
    stages = [{"machines": 1, "times": [6, 4]}, {"machines": 1, "times": [3, 8]}]
    assert chart({"jobs": 2, "setups": [[0, 2], [9, 0]], "stages": stages}, 23, "ascii")[:4] == [
        "M1 |J1===~~|J2=",
        "M2       |J1 ~~|J2=====",
        "   +---------+---------",
        "   0         10",
    ]


def test_too_many_jobs_for_bars_become_shading():
    jobs = [{"name": f"J{number}", "release": 200 * (number >= 100)} for number in range(200)]
    stage = {"machines": 2, "times": [[1, None]] * 200}
    assert chart({"jobs": jobs, "stages": [stage]}, 33, "ascii")[:2] == [
        f"M1 {'#' * 10}{' ' * 10}{'#' * 10}",
        "M2 ",
    ]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([1, 7, 90]), st.integers(1, 200), st.booleans(), st.booleans())
def test_the_chart_fits_any_terminal(seed, jobs, width, unicode, timed):
    shop, encoding = random_shop(seed, jobs=jobs), "utf-8" if unicode else "ascii"
    clock = make_clock("2026-03-02 23:17", "h") if timed else None
    lines = [line.plain for line in gantt_lines(shop, evaluate_order(shop), width, encoding, clock)]
    assert all(cell_len(line) <= width and (unicode or line.isascii()) for line in lines[:-1])
    assert len(lines) > shop.machine_count or width < 20


def test_names_show_as_typed(odd_shop):
    text = shown(odd_shop)
    for name in (*(job.name for job in odd_shop.jobs), "[bold]:cat:"):
        assert text.count(name) >= 2, "in the sequences and in the chart"


def test_control_characters_are_spelled_out():
    name = "a\x1b[2J\u202e\x9b"
    stage = {"name": name, "machines": [name], "times": [1]}
    text = shown(instance_from_dict({"name": name, "time_unit": name, "jobs": [name], "stages": [stage]}))
    assert "a\\x1b[2J\\u202e\\x9b" in text and not re.search("[\x1b\u202e\x9b]", text)


def test_a_big_shop_stays_within_a_few_screens():
    shop = instance_from_dict({"jobs": 300, "stages": [{"machines": 10, "times": [5] * 300}] * 20})
    text = shown(shop)
    assert len(text.splitlines()) < 100 and "and 22 more" in text and "152 more machines" in text


def test_a_saving_is_exact_in_decimals():
    shop = instance_from_dict({"jobs": 2, "stages": [{"machines": 1, "times": [0.3, 0.1]}]})
    rows = metrics_table(evaluate_order(shop, ["J2", "J1"]), evaluate_order(shop).metrics).rows
    assert rows[-1] == ["Total flow time", "0.5", "0.7", "0.2 (28.6 %)"]


@pytest.mark.parametrize(
    ("span", "unit", "ticks"),
    [
        (200, "min", [(50, "23:00", "2026-03-02"), (110, "00:00", "2026-03-03"), (170, "01:00", "")]),
        (
            100,
            "s",
            [(0, "22:10:00", "2026-03-02"), (30, "22:10:30", ""), (60, "22:11:00", ""), (90, "22:11:30", "")],
        ),
    ],
)
def test_clock_ticks_fall_on_round_times(span, unit, ticks):
    assert clock_ticks(span, make_clock("2026-03-02 22:10", unit), most=4) == ticks


DUE = ["A", {"name": "B", "due": 12}, {"name": "C", "due": 20}]


def test_metrics_that_cannot_apply_are_left_out():
    assert "ardiness" not in shown(two_machines()) and "Late jobs" not in shown(two_machines())
    assert re.search(r"Late jobs +2\s+Maximum tardiness +8", shown(two_machines(jobs=DUE)))
    assert "Total setup" not in shown(random_shop(1, plain=True))


@pytest.mark.parametrize(
    ("objective", "bound", "text"),
    [
        ("makespan", 20, "Makespan 26 min, feasible: lower bound 20, gap 23.1 %"),
        ("tardiness", 13, "Weighted tardiness 14 min, feasible: lower bound 13, gap 7.1 %"),
        (
            "tardiness",
            2,
            "Weighted tardiness 14 min, feasible: lower bound 2, which may lie far below the optimum",
        ),
        (
            "late_jobs,setup",
            2,
            "Late jobs 2, then total setup 8 min, feasible: the first priority level is proved least",
        ),
        ("tardiness+2.5*setup", None, "Weighted tardiness + 2.5 × total setup 34 min, feasible"),
    ],
)
def test_the_headline_names_every_level_and_no_gap_that_only_measures_the_bound(objective, bound, text):
    result = evaluate_order(two_machines(jobs=DUE, time_unit="min"), objective=objective)
    assert headline(replace(result, lower_bound=bound)) == text


def test_a_front_of_any_two_metrics_shows_them_first():
    shop = two_machines(jobs=DUE)
    front = Front((evaluate_order(shop, "BCA"), evaluate_order(shop)), objectives=("late_jobs", "flowtime"))
    table = front_table(front)
    assert table.header[:3] == ["Point", "Late jobs", "Total flow time"] and table.rows[1][:3] == [
        "2",
        "2",
        "59",
    ]
    assert trade_off(front)[:4] == ([0, 2], [47, 59], "Late jobs", "Total flow time")
