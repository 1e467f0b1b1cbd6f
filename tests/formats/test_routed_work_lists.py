"""The `step` and `setup_start` of work lists."""

from dataclasses import replace

import openpyxl
import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.plans.stored import StoredPlan
from hfsp_cli.formats.plans.writer import write_schedule_csv, write_schedule_xlsx
from hfsp_cli.formats.values.clock import make_clock
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.schedule import timetable
from tests.formats.helpers import text_file
from tests.formats.test_schedules import RESULT, verdict
from tests.formats.test_schedules import SHOP as FLOW_SHOP

SHOP = read_instance("machine-shop")
CLOCK = make_clock("2026-03-02 06:00", "min")
PLAN = replace(RESULT, operations=timetable(SHOP, dispatch(SHOP, [4, 0, 1, 3, 5, 6, 7, 2])))


def in_full(operations):
    return [(*op, op.step, op.setup_start) for op in operations]


def test_csv_and_frame_read_back_with_steps_and_setup_starts(tmp_path):
    write_schedule_csv(path := tmp_path / "a.csv", PLAN, CLOCK)
    assert path.read_text("utf-8").splitlines()[0].endswith("start_clock,end_clock,step,setup_start")
    assert any(op.setup_start < op.start for op in PLAN.operations)
    for source in (path, PLAN.to_frame()):
        assert in_full(StoredPlan(source).work_list(SHOP).operations) == in_full(PLAN.operations)


def test_the_workbook_shows_steps_routes_and_deadlines(tmp_path):
    details = ("Step", "x"), ("Operation", "y"), ("Setup start", "z")
    shop = replace(SHOP, jobs=tuple(replace(job, details=details) for job in SHOP.jobs))
    write_schedule_xlsx(path := tmp_path / "a.xlsx", shop, PLAN, CLOCK)
    assert [op.key for op in StoredPlan(path).work_list(shop).operations] == [
        op.key for op in PLAN.operations
    ]
    header, *rows = openpyxl.load_workbook(path)["Jobs"].values
    jobs = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    assert jobs["shafts"]["Route"].endswith("furnace → CNC lathe")
    assert (jobs["flanges"]["Deadline"], jobs["shafts"]["Deadline"]) == (3360, None)


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("", "", (None, None)),
        (",Step,Setup start (h)", ",Rough,0.5", ("rough", 30)),
        (",step,setup_start", ",,", (None, None)),
        (",Sequence", ",1", (None, None)),
    ],
)
def test_both_columns_are_optional(tmp_path, columns, cells, expected):
    path = text_file(tmp_path, f"machine{columns},job,start,end|CNC lathe{cells},shafts,50,200")
    operations, _, has_setups = StoredPlan(path).work_list(SHOP)
    assert in_full(operations) == [("shafts", "turning", "CNC lathe", 0, 50, 200, *expected)]
    assert not has_setups


def test_a_step_column_may_mean_anything_for_a_job_without_steps(tmp_path):
    rows = (f"{op.job},no. {op.stage},{op.machine},{op.start},{op.end}" for op in RESULT.operations)
    assert verdict(text_file(tmp_path, "|".join(["job,step,machine,start,end", *rows])), FLOW_SHOP).ok
