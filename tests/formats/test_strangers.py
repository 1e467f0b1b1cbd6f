"""What planners keep beside their times must become neither a stage nor a job."""

import pytest

from hfsp_cli.formats.read import load_instance, read_instance
from tests.formats.helpers import refusal, text_file, times_of

PLAIN = [[[4], [7]], [[2], [8]]]


@pytest.mark.parametrize(
    "header", ["Cost", "Profit", "Lead time", "Menge", "利润", "Kg", "Coil (mm)", "Scrap %", "Area m2"]
)
def test_a_figure_about_the_job_is_ignored_and_named(tmp_path, header):
    shop, notes = load_instance(text_file(tmp_path, f"Job,Cut,Weld,{header}|A,4,2,5|B,7,8,3"))
    assert times_of(shop) == PLAIN
    assert f"ignored: '{header}'" in " ".join(notes)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Job,Cut,Weld,Drawing|A,4,2,1500|B,7,8,900", "far larger numbers"),
        ("Job,Cut (min),Weld (min),Drawing|A,4,2,5|B,7,8,3", "no time unit"),
        ("Job,Drawing,Customer,Cut,Weld|A,5,Ito,4,2|B,3,Roy,7,8", "stands apart"),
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
        ("Job,Qty,Cut (min/pc),Weld (min/pc)|A,10,4,2|B,5,7,8", "C1: 'Cut (min/pc)' is a time for one piece"),
        ("Job,Stage,Qty,Time per piece (min)|A,Cut,5,2|A,Weld,5,3", "is a time for one piece"),
        ("Job,Cut (pcs/h),Weld (pcs/h)|A,4,2|B,7,8", "B1: 'Cut (pcs/h)' is a rate"),
        ("Job,Cut,Weld|A,4,2|B,7,8|Total,11,10|Hours free,29,30", "A5: 'Hours free' stands under the totals"),
        ("Job,Cut,Weld|A,4,2|B,7,8|Capacity,40,40", "B4: the capacity 40 may be"),
    ],
)
def test_figures_that_are_no_times_are_refused(tmp_path, text, words):
    assert words in refusal(text_file(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "Job,Cut (min/pc),Weld (min/pc)|A,4,2|B,7,8",
        "Job,Cut,Weld|A,4,2|Week 10 total,4,2|B,7,8|Week 11 total,7,8|Grand Total,11,10",
        "Job,Stage,Time|A,Cut,4|A,Weld,2|A Total,,6|B,Cut,7|B,Weld,8|B Total,,15|Grand Total,,21",
        "Weekly production plan,,|Date:,2026-03-02,|Planner:,Ann,||Job,Cut,Weld|A,4,2|B,7,8",
    ],
)
def test_subtotals_and_captions_change_nothing(tmp_path, text):
    shop = read_instance(text_file(tmp_path, text))
    assert times_of(shop) == PLAIN and [stage.name for stage in shop.stages] == ["Cut", "Weld"]


def test_a_product_may_be_called_total(tmp_path):
    shop = read_instance(text_file(tmp_path, "Job,Cut,Weld|Mint,4,2|Mint Total,7,8"))
    assert times_of(shop) == PLAIN
