"""Due dates as people write them, and as spreadsheets export them."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.tables.writer import instance_workbook
from tests.formats.helpers import refusal, text_file, times_of, workbook

START = "2026-03-02 00:00"


def with_dues(folder, first, second, header="Due"):
    return text_file(folder, f"Job;Cut (h);{header}|A;1;{first}|B;2;{second}")


@pytest.mark.parametrize(
    ("first", "second", "hours"),
    [
        ("3/4/2026", "3/14/2026", [48, 288]),
        ("4/3/2026", "14/3/2026", [48, 288]),
        ("3/14/2026 2:00 PM", "3/14/2026 12:00 AM", [302, 288]),
        ("14-Mar-26", "04.03.26 06:00", [288, 54]),
        ("March 14, 2026", "2026-03-02 12 pm", [288, 12]),
    ],
)
def test_dates_as_text(tmp_path, first, second, hours):
    shop = read_instance(with_dues(tmp_path, first, second), start=START)
    assert [job.due for job in shop.jobs] == hours


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("3/4/2026", "5/4/2026", "the day may be first or second"),
        ("46083", "46084,5", "C2: 46083 may be the date 2026-03-02"),
        ("20260303", "", "C2: 20260303 may be the date 2026-03-03"),
        ("2026-03-04", "ASAP", "C3: 'ASAP' is no date"),
    ],
)
def test_unclear_dates_are_refused(tmp_path, first, second, words):
    assert words in refusal(with_dues(tmp_path, first, second), start=START)


def test_a_unit_or_a_small_number_shows_that_they_are_times(tmp_path):
    assert read_instance(with_dues(tmp_path, 46083, 46084, "Due (h)")).jobs[0].due == 46083
    assert read_instance(with_dues(tmp_path, 46083, 900)).jobs[0].due == 46083


def test_a_written_workbook_keeps_a_due_that_looks_like_a_date(tmp_path):
    text = "{jobs: [{name: a, due: 46083}], stages: [{machines: 1, times: [1]}]}"
    shop = read_instance(text_file(tmp_path, text, "shop.yaml"))
    (tmp_path / "shop.xlsx").write_bytes(instance_workbook(shop))
    assert read_instance(tmp_path / "shop.xlsx") == shop


def test_hours_worked_out_from_minutes_are_exact(tmp_path):
    shop = read_instance(workbook(tmp_path, {"Plan": [["Job", "Cut (h)", "Weld (h)"], ["A", 100 / 60, 2]]}))
    assert (times_of(shop), shop.time_unit) == ([[[100]], [[120]]], "min")


@pytest.mark.parametrize(
    ("first", "second", "options", "hours"),
    [
        ("3/4/2026", "3/5/2026", {"dates": "month-first"}, [48, 72]),
        ("4/3/2026", "5/3/2026", {"dates": "day-first"}, [48, 72]),
        ("46085,5", "20260305", {"column": "Due=due (date)"}, [60, 72]),
    ],
)
def test_a_flag_settles_unclear_dates(tmp_path, first, second, options, hours):
    shop = read_instance(with_dues(tmp_path, first, second), start=START, **options)
    assert [job.due for job in shop.jobs] == hours
