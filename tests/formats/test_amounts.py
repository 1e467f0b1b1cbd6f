"""Numbers, units, durations and dates in tables."""

from datetime import datetime, time, timedelta

import pytest

from hfsp_cli import read_instance
from tests.formats.helpers import refusal, text_file, times_of, workbook


@pytest.mark.parametrize(
    ("text", "options", "times", "unit"),
    [
        ("Job;S1;S2|J1;1.200,5;1.500", {}, [1200.5, 1500], ""),
        ("Job;S1;S2|J1;0,125;1,500", {}, [0.125, 1.5], ""),
        ('Job,S1,S2|J1,"1,200",2.5', {}, [1200, 2.5], ""),
        ("Job,S1,S2|J1,1.200,1 500", {}, [1.2, 1500], ""),
        ("Job,S1 (h),S2 (min)|J1,1.5,20", {}, [90, 20], "min"),
        ("Job,S1 (h),S2 (h)|J1,1.5,2", {}, [1.5, 2], "h"),
        ("Job,S1 (h),S2 (h)|J1,1.5,2", {"time_unit": "min"}, [90, 120], "min"),
        ("Job,S1,S2|J1,1.5,2", {"time_unit": "h"}, [1.5, 2], "h"),
        ("Times in hours|Job,S1,S2|J1,1.5,2", {}, [1.5, 2], "h"),
        ("Plan for an 8 hours shift|Job,S1,S2|J1,1.5,2", {}, [1.5, 2], ""),
        ("Job,S1,S2|J1,0:45:00,26:30", {}, [45, 1590], "min"),
        ("Job,S1,S2|J1,0:45:00,0:00:20", {}, [2700, 20], "s"),
        ("Job,S1 (mm:ss),S2 (mm:ss)|J1,1:30,2:00", {}, [1.5, 2], "min"),
        ("Job,S1,S2|J1,45 min,1h 30min", {}, [45, 90], "min"),
        ("Job,S1,S2|J1,0:45:00,20", {"time_unit": "min"}, [45, 20], "min"),
    ],
)
def test_times_and_their_unit(tmp_path, text, options, times, unit):
    instance = read_instance(text_file(tmp_path, text), **options)
    assert ([stage[0][0] for stage in times_of(instance)], instance.time_unit) == (times, unit)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("Job,S1,S2|J1,0:45:00,20", "--time-unit"),
        ("Job,S1,Due (h)|J1,45,2", "--time-unit"),
        ("Job,S1 (h),S2 (min),S3|J1,1,2,3", "--time-unit"),
        ("Job,S1 (min),Due (weeks)|J1,45,2", "one unit"),
        ('Job,S1,S2|J1,"1,200",2', "--decimal"),
        ("Job,S1 (min),Due|J1,45,2026-03-02", "--start"),
    ],
)
def test_an_unclear_amount_is_not_guessed(tmp_path, text, flag):
    assert flag in refusal(text_file(tmp_path, text))


@pytest.mark.parametrize(
    "due", ["2026-03-13 08:30", "13.3.2026 08:30", "3/13/2026 8:30", "13 Mar 2026 08:30"]
)
def test_dates_count_from_the_start(tmp_path, due):
    path = text_file(tmp_path, f"Job,S1 (min),Due,Release (h)|J1,45,{due},2")
    job = read_instance(path, start="2026-03-13 06:00").jobs[0]
    assert (job.due, job.release) == (150, 120)


def test_day_and_month_are_not_guessed(tmp_path):
    path = text_file(tmp_path, "Job,S1 (min),Due|J1,45,03/04/2026")
    assert "cell C2" in refusal(path, start="2026-03-01")


def test_typed_cells_of_a_workbook(tmp_path):
    def edit(book):
        book.active["A2"].number_format = "000"
        book.active["D2"].number_format = "h:mm"

    header = ["Job", "S1", "S2", "S3", "Due"]
    rows = [header, [7, time(0, 45), timedelta(hours=30), 1.25, datetime(2026, 3, 2, 14)]]
    instance = read_instance(workbook(tmp_path, {"Plan": rows}, edit), start="2026-03-02 06:00")
    assert times_of(instance) == [[[45]], [[1800]], [[1800]]]
    assert (instance.jobs[0].name, instance.jobs[0].due, instance.time_unit) == ("007", 480, "min")


def test_binary_noise_is_not_a_decimal_but_a_third_is(tmp_path):
    rows = [["Job", "S1", "S2"], ["J1", 0.1 + 0.2, 100.1 - 100]]
    assert times_of(read_instance(workbook(tmp_path, {"Plan": rows}))) == [[[0.3]], [[0.1]]]
    rows[1][1] = 1 / 3
    assert "sheet 'Plan', cell B2" in refusal(workbook(tmp_path, {"Plan": rows}))
