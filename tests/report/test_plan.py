"""What a planner reads: the answer, the loads, the work lists and the workbook."""

from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import hfsp_cli
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.formats.values.clock import make_clock
from hfsp_cli.report.plan.report import PlanReport
from hfsp_cli.report.plan.tables import daily_load_table
from hfsp_cli.report.plan.wording import Wording
from hfsp_cli.report.plan.work_lists import work_list_table
from tests.report.plants import scheduled_plants, shown, two_machines

CLOCK = make_clock("2026-03-02 06:00", "min")
DETAILS = [
    (("Qty", "40"), ("Customer", "=Acme<b>"), ("Start", "soon")),
    (("Qty", "25"), ("Customer", "Borg"), ("Start", "")),
    (("Qty", "10"),),
]


@pytest.fixture(scope="module")
def report():
    """The saw works 06:00-14:00: A to 12:00, a setup, B until 08:30 next day, then C until 09:30."""
    shop = instance_from_dict(
        {
            "name": "works",
            "time_unit": "min",
            "start": "2026-03-02 06:00",
            "calendars": {"early": {"work": ["Mon-Fri 06:00-14:00"]}},
            "jobs": [
                {"name": "A", "family": "red", "due": "2026-03-03 16:00"},
                {"name": "B", "family": "blue", "due": "2026-03-02 16:00"},
                {"name": "C", "family": "blue"},
            ],
            "stages": [
                {
                    "name": "cut",
                    "machines": [{"name": "saw", "calendar": "early", "set_up_for": "red"}],
                    "times": [360, 240, 60],
                    "setups": {"red": {"blue": 30}, "blue": {"red": 45}},
                },
                {"name": "pack", "machines": ["bench"], "times": [30, 30, 30]},
            ],
        }
    )
    jobs = (replace(job, details=details) for job, details in zip(shop.jobs, DETAILS, strict=True))
    shop = replace(shop, jobs=tuple(jobs))
    return PlanReport(shop, evaluate_order(shop), CLOCK)


def test_the_answer_comes_first_beside_sorting_by_due_date(report):
    lines = shown(report)
    assert (
        lines[1] == "1 of 2 orders with a due date is on time, and 1 is late. All is done by Tue 3 Mar 10:00."
    )
    assert lines[5:10] == [
        "Orders on time | 1 of 2 | 2 of 2",
        "Most that one is late | 17 h | 0",
        "Lateness, added up | 17.0 h | 0.0 h",
        "Setup | 0.5 h | 1.8 h",
        "All done | Tue 3 Mar 10:00 | Tue 3 Mar 11:15",
    ]
    assert lines[12:14] == [
        "B (blue) is 17 h late: due Mon 2 Mar 16:00, done Tue 3 Mar 09:00 (sorted by due date: on time)",
        "It waited longest at cut (saw), 22 h 30 min: 16 h for closed time, 6 h for a busy machine, "
        "30 min for setups.",
    ]


def test_days_end_at_midnight_and_the_bottleneck_is_named(report):
    assert daily_load_table(report.review).workbook_rows() == [
        ["Stage", "Machine", "Day", "Work (h)", "Setup (h)", "Idle (h)", "Closed (h)", "In use (%)"],
        ["cut", "saw", "Mon 2 Mar", 7.5, 0.5, 0, 10, 100],
        ["cut", "saw", "Tue 3 Mar", 3.5, 0, 0.5, 6, 88],
        ["pack", "bench", "Mon 2 Mar", 0.5, 0, 17.5, 0, 3],
        ["pack", "bench", "Tue 3 Mar", 1, 0, 9, 0, 10],
    ]
    assert "The bottleneck is cut: saw is in use for 96 % of its open time." in shown(report)


def test_a_work_list_has_the_details_the_changeover_and_work_that_goes_on_next_day(report):
    table = work_list_table(report.review, report.review.timelines[0])
    days = [(table.texts[rows.start][0], [table.texts[row][1:] for row in rows]) for rows in table.groups]
    assert table.header[:7] == ["Day", "Order", "Product", "Qty", "Customer", "Start", "Change over"]
    assert [(day, [" ".join(filter(None, row)) for row in rows]) for day, rows in days] == [
        (
            "Mon 2 Mar",
            [
                "A red 40 =Acme<b> soon 06:00 12:00",
                "B blue 25 Borg red → blue 12:00 30 min 12:30 Tue 3 Mar 08:30 late",
            ],
        ),
        ("Tue 3 Mar", ["B blue 25 Borg Mon 2 Mar 12:30 08:30 continued, late", "C blue 10 08:30 09:30"]),
    ]


def test_the_workbook_has_dates_and_numbers_and_reads_back_as_the_plan(report, tmp_path):
    report.save(tmp_path, plots=False)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    assert book.sheetnames == [
        "Answer",
        "Late orders",
        "Work list",
        "Orders",
        "Load",
        "Load by day",
        "Summary",
    ]
    late = dict(zip(*book["Late orders"].values, strict=True))
    assert (late["Customer"], late["Done"], late["Late by (h)"]) == ("Borg", datetime(2026, 3, 3, 9), 17)
    header, _, second, *_ = book["Work list"].values
    assert {("Change from", "red"), ("Change to", "blue"), ("Qty", "25")} <= set(
        zip(header, second, strict=True)
    )
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert hfsp_cli.check(report.instance, tmp_path / "schedule.xlsx").metrics == report.result.metrics


def test_a_shop_without_start_unit_or_due_dates_reads_well():
    shop = two_machines()
    lines = shown(PlanReport(shop, evaluate_order(shop)))
    assert lines[1] == "All is done after 26. No order has a due date."
    assert (lines[3], lines[5:7]) == (
        "This plan | In the file's order",
        ["Setup | 8 | 8", "All done | 26 | 26"],
    )
    assert "M2 | 18 | 4 | 4 | 85 %" in lines and not any("late" in line.lower() for line in lines)


def test_any_plant_can_be_shown_and_saved(tmp_path):
    for number, (plant, result) in enumerate(scheduled_plants()[:8]):
        unit = ("", "h", "s", "shifts")[number % 4]
        clock = make_clock("2026-12-31 23:00", unit) if number in (1, 2) else None
        report = PlanReport(replace(plant, time_unit=unit), result, clock)
        assert max(map(len, shown(report, 80))) < 100
        report.save_workbook(tmp_path / "plan.xlsx")
        assert hfsp_cli.check(report.instance, tmp_path / "plan.xlsx").metrics == result.metrics


@pytest.mark.parametrize(
    ("unit", "ticks", "duration", "moment"),
    [
        ("min", 1565, "26 h 5 min", "26 h 5 min"),
        ("min", 4590, "3 d 5 h", "76 h 30 min"),
        ("s", 3599, "59 min 59 s", "59 min 59 s"),
        ("s", 7190, "2 h", "1 h 59 min 50 s"),
        ("weeks", 3, "3 weeks", "3 weeks"),
    ],
)
def test_times_are_said_in_days_hours_and_minutes(unit, ticks, duration, moment):
    wording = Wording(two_machines(time_unit=unit), None, ticks)
    assert (wording.duration(ticks), wording.moment(ticks)) == (duration, moment)
