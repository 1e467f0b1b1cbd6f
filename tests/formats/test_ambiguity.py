"""What planners keep beside their times must become neither a stage nor a job."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.read import load_instance
from tests.formats.helpers import MATRIX, PLAIN, WIDE, refusal, setups_of, text_file, times_of, workbook


@pytest.mark.parametrize(
    "header", ["Cost", "Profit", "Lead time", "Menge", "利润", "Kg", "Coil (mm)", "Scrap %", "Area m2"]
)
def test_a_number_about_the_job_is_ignored_and_named(tmp_path, header):
    shop, notes = load_instance(text_file(tmp_path, f"Job,Cut,Weld,{header}|A,4,2,5|B,7,8,3"))
    assert times_of(shop) == PLAIN
    assert f"ignored: '{header}'" in " ".join(notes)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Job,Cut,Weld,Drawing|A,4,2,1500|B,7,8,900", "far larger numbers"),
        ("Job,Cut (min),Weld (min),Drawing|A,4,2,5|B,7,8,3", "no time unit"),
        ("Job,Drawing,Customer,Cut,Weld|A,5,Ito,4,2|B,3,Roy,7,8", "stands apart"),
        ("Job,Cut,Weld,Drawing|A,4,2,0|B,7,8,1", "only 0 and 1"),
    ],
)
def test_an_odd_column_is_a_stage_only_when_listed(tmp_path, text, reason):
    path = text_file(tmp_path, text)
    message = refusal(path)
    assert "'Drawing'" in message and reason in message and "--stages" in message
    assert times_of(read_instance(path, stages="Cut,Weld")) == PLAIN
    assert len(read_instance(path, stages="Cut,Weld,Drawing").stages) == 3


@pytest.mark.parametrize("stage", ["Curing|A,4,2,1440|B,7,8,1440", "Deburr|A,4,2,9|B,7,8,30"])
def test_an_ordinary_stage_needs_no_flag(tmp_path, stage):
    assert len(read_instance(text_file(tmp_path, f"Job,Cut,Weld,{stage}")).stages) == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Job,Cut (pcs/h),Weld (pcs/h)|A,4,2|B,7,8", "B1: 'Cut (pcs/h)' is a rate"),
        ("Job,Cut,Weld|A,4,2|B,7,8|Total,11,10|Hours free,29,30", "A5: 'Hours free' stands under the totals"),
        ("Job,Cut,Weld|A,4,2|B,7,8|Capacity,40,40", "B4: the capacity 40 may be"),
        ("Job,Cut,Weld|Operators,2,3|A,4,2|B,7,8", "A2: 'Operators' looks like data"),
        ("Job,Cut,Weld|A,4,2|B,7,8|Setup (min),5,5", "A4: 'Setup (min)' looks like data"),
        ("Job,Cut,Weld|A,4,2|B,7,8|Available hours,40,40", "A4: 'Available hours' looks like data"),
        ("Order,Line,Cut,Weld|100,1,4,2|100,2,7,8", "B1: these numbers may be production lines"),
        ("Job,Step,Stage,Machine,Time|A,1,Mix,M1,4|A,2,Mix,M2,2|B,1,Mix,M1,7", "'A' comes to 'Mix' in two"),
        ("Job,Op ID,Group,Time|A,A1,Saw,4|A,A2,Mill,2|B,B1,Saw,7", "B1: each row has its own 'Op ID'"),
        ("Job,Cut (min),Weld (min),Due week|A,4,2,10|B,7,8,11", "'week' can't be converted"),
    ],
)
def test_numbers_that_are_no_times_are_refused(tmp_path, text, words):
    assert words in refusal(text_file(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "Job,Cut (min/pc),Weld (min/pc)|A,4,2|B,7,8",
        "Job,Cut,Weld|A,4,2|Week 10 total,4,2|B,7,8|Week 11 total,7,8|Grand Total,11,10",
        "Job,Stage,Time|A,Cut,4|A,Weld,2|A Total,,6|B,Cut,7|B,Weld,8|B Total,,15|Grand Total,,21",
        "Job,Cut,Weld,Created,Good,Late?|A,4,2,2026-03-01,95%,1|B,7,8,2026-03-02,90%,",
        "Weekly production plan,,|Date:,2026-03-02,|Planner:,Ann,||Job,Cut,Weld|A,4,2|B,7,8",
    ],
)
def test_subtotals_captions_and_side_columns_change_nothing(tmp_path, text):
    shop = read_instance(text_file(tmp_path, text))
    assert times_of(shop) == PLAIN and [stage.name for stage in shop.stages] == ["Cut", "Weld"]


def test_a_product_may_be_called_total(tmp_path):
    shop = read_instance(text_file(tmp_path, "Job,Cut,Weld|Mint,4,2|Mint Total,7,8"))
    assert times_of(shop) == PLAIN


@pytest.mark.parametrize(
    "table", ["Stage,Machines,Shift length|Cut,2,8|Weld,3,16", "Work center,Qty|Cut,2|Weld,3"]
)
def test_a_sheet_of_machines_may_say_more(tmp_path, table):
    shop = read_instance(workbook(tmp_path, {"Plan": "Job,Cut,Weld|A,4,2|B,7,8", "Machines": table}))
    assert [len(stage.machines) for stage in shop.stages] == [2, 3]


def test_a_sheet_of_due_dates_may_say_more(tmp_path):
    sheets = {
        "Plan": "Job,Cut (h),Weld (h)|A,4,2|B,7,8",
        "Due dates": "Job,Days until due,Drawing|B,2,71|A,1,90",
    }
    assert [job.due for job in read_instance(workbook(tmp_path, sheets)).jobs] == [24, 48]


@pytest.mark.parametrize(
    "table",
    [",From,,|,J1,J2,J3|J1,0,3,5|J2,1,0,6|J3,2,4,0", ",,From,,|,,J1,J2,J3|To,J1,0,3,5|,J2,1,0,6|,J3,2,4,0"],
)
def test_from_over_the_columns_turns_the_setups(tmp_path, table):
    assert setups_of(read_instance(workbook(tmp_path, {"Plan": WIDE, "Setups": table}))) == MATRIX


def test_setup_costs_are_no_times_and_a_cross_is_no_setup(tmp_path):
    sheets = {
        "Plan": "Job,Family,Cut,Weld|A,r,4,2|B,b,7,8|C,r,1,1",
        "Setup costs": ",r,b|r,0,300|b,400,0",
        "Setups": ",r,b|r,x,3|b,4,x",
    }
    shop, notes = load_instance(workbook(tmp_path, sheets))
    assert setups_of(shop) == [[0, 3, 0], [4, 0, 4], [0, 3, 0]]
    assert "ignored: sheet 'Setup costs'" in " ".join(notes)
