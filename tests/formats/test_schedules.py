"""Schedules out, and edited plans back in."""

import csv
from datetime import datetime

import openpyxl
import pytest

from hfsp_cli import read_instance
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.plans.checking import check_stored
from hfsp_cli.formats.plans.results import read_result
from hfsp_cli.formats.plans.stored import StoredPlan
from hfsp_cli.formats.plans.writer import write_schedule_csv, write_schedule_xlsx
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.formats.values.clock import make_clock
from hfsp_cli.model.errors import InputError
from tests.formats.helpers import FIXTURES, refusal, text_file
from tests.shops import random_shop

CLOCK = make_clock("2026-03-02 06:00", "minutes")
SHOP = instance_from_dict(
    {
        "time_unit": "min",
        "jobs": [{"name": "=1+1", "due": 5}, {"name": "炼钢", "due": 30.5}, "007"],
        "setups": [[0, 1, 2], [3, 0, 4], [5, 6, 0]],
        "stages": [{"machines": 1, "times": [4, 7, 3]}, {"machines": 1, "times": [2, 8, None]}],
    }
)
RESULT = evaluate_order(SHOP)


def verdict(path, instance=SHOP, **options):
    return check_stored(instance, StoredPlan(path, options)).verdicts[0]


def test_csv_opens_right_in_a_spreadsheet(tmp_path):
    write_schedule_csv(tmp_path / "a.csv", RESULT, CLOCK)
    text = (tmp_path / "a.csv").read_bytes().decode()
    rows = list(csv.reader(text.removeprefix("\ufeff").splitlines()))
    assert text.startswith("\ufeff") and rows[1][0] == "'=1+1"
    clock_times = "2026-03-02 06:05:00", "2026-03-02 06:12:00"
    assert rows[2] == ["炼钢", "S1", "M1", "1", "5", "12", *clock_times, "S1", "4"]


def test_the_workbook_has_summary_work_list_and_lateness(tmp_path):
    write_schedule_xlsx(tmp_path / "a.xlsx", SHOP, RESULT, CLOCK)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    summary = dict(book["Summary"].values)
    assert (summary["Total setup"], summary["Makespan"]) == (6, 20)
    assert summary["Plan ends"] == datetime(2026, 3, 2, 6, 20)
    assert [row[:7] for row in list(book["Work list"].values)[1:4]] == [
        ("S1", "M1", 1, "=1+1", 0, 0, 4),
        ("S1", "M1", 2, "炼钢", 1, 5, 12),
        ("S1", "M1", 3, "007", 4, 16, 19),
    ]
    header, *jobs = book["Jobs"].values
    assert [row[header.index("Lateness")] for row in jobs] == [1, -10.5, None]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("seed", range(12))
def test_what_is_written_passes_the_check_with_the_same_metrics(tmp_path, seed):
    instance = random_shop(seed, longest=4) if seed else SHOP
    result, clock = evaluate_order(instance), CLOCK if seed % 2 == 0 else None
    write_schedule_csv(tmp_path / "a.csv", result, clock)
    write_schedule_xlsx(tmp_path / "a.xlsx", instance, result, clock)
    (tmp_path / "a.json").write_text(dump_json(result.to_dict()), encoding="utf-8")
    assert read_result(tmp_path / "a.json") == result
    for name in ("a.csv", "a.xlsx", "a.json"):
        assert verdict(tmp_path / name, instance).metrics == result.metrics


@pytest.mark.parametrize(
    ("edits", "clock", "words"),
    [
        ({"F3": 4, "G3": 11}, None, "its setup of 1 can't be done before 5"),
        ({"G2": 3}, None, "but takes 4"),
        ({"B2": "M9"}, None, "no machine 'M9'"),
        ({"D4": "炼钢"}, None, "job 007 is missing from stage S1"),
        ({"H4": datetime(2026, 3, 2, 9)}, CLOCK, "cell H4: the clock time does not match the start in F4"),
    ],
)
def test_an_edit_that_breaks_a_rule_is_put_in_words(tmp_path, edits, clock, words):
    write_schedule_xlsx(tmp_path / "a.xlsx", SHOP, RESULT, clock)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for cell, value in edits.items():
        book["Work list"][cell] = value
        book["Work list"]["D2"].data_type = "s"
    book.save(tmp_path / "a.xlsx")
    assert any(words in fault for fault in verdict(tmp_path / "a.xlsx").faults)


def test_a_reordered_plan_gets_its_own_metrics_whatever_the_setup_column_says(tmp_path):
    text = "Plan|Machine;Job;Setup;Start;End|M2;炼钢;0;19,5;27,5|M1;7;4;0;3|M1;炼钢;1;9;16"
    text += "|M1;=1+1;0;19;23|M2;=1+1;0;31;33"
    checked = check_stored(SHOP, StoredPlan(text_file(tmp_path, text, encoding="gbk")))
    assert checked.verdicts[0].metrics[:3] == (12, 33, 28)
    assert "out of date" in checked.notes[1]


def test_a_plan_in_clock_times_counts_from_the_start(tmp_path):
    rows = (f"{op.job},{op.machine},{CLOCK.at(op.start)},{CLOCK.at(op.end)}" for op in RESULT.operations)
    path = text_file(tmp_path, "|".join(["工件,机器,开始时间,结束时间", *rows]))
    assert verdict(path, start="2026-03-02 06:00").metrics == RESULT.metrics
    with pytest.raises(InputError, match="--start"):
        verdict(path)


def test_a_stored_result_of_format_1_stays_readable():
    result = read_result(FIXTURES / "result-format-1.json")
    assert (result.instance, result.algorithm, len(result.operations)) == ("paint-line", "piga", 17)
    assert verdict(FIXTURES / "result-format-1.json", read_instance(FIXTURES / "instance-format-1.yaml")).ok


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "newer"),
        ({"operations": [{"job": "a"}]}, r"operations\[0\].*'stage' is missing"),
        ({"value": "low"}, "not a number"),
        ({"objective": "cost"}, "makespan"),
        ({"operations": None}, "not a result"),
    ],
)
def test_a_damaged_result_is_bad_input(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        read_result(text_file(tmp_path, dump_json(RESULT.to_dict() | change), "a.json"))


@pytest.mark.parametrize(
    ("start", "unit"), [("02/03/2026", "min"), ("2026-02-30", "min"), ("2026-03-02", "")]
)
def test_a_clock_needs_a_clear_start_and_a_unit(start, unit):
    with pytest.raises(InputError, match="--start"):
        make_clock(start, unit)


def test_a_saved_workbook_given_as_the_instance_is_named_for_what_it_is(tmp_path):
    write_schedule_xlsx(tmp_path / "schedule.xlsx", SHOP, RESULT, CLOCK)
    assert "this is a schedule, not an instance" in refusal(tmp_path / "schedule.xlsx")
