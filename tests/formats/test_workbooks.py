"""Workbooks: which sheet is what, merged and broken cells, the older formats, and the limits."""

import re
import struct
import zipfile

import pytest
import xlsxwriter

from hfsp_cli import read_instance
from hfsp_cli.formats.read import load_instance
from tests.formats.helpers import (
    IDENTICAL,
    MATRIX,
    SAMPLES,
    SETUPS,
    TIMES,
    WIDE,
    refusal,
    rows_of,
    setups_of,
    times_of,
    workbook,
)

BY_STAGE = "Job,cut,weld|J1,4,2|J2,7,8|J3,3,1"


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_files_saved_by_libreoffice(ending):
    """They have formulas, durations of over a day, merged cells, a totals row and a sheet with an error."""
    path = SAMPLES / f"libreoffice.{ending}"
    instance = read_instance(path, sheet="Plan")
    empty = 0 if ending == "xls" else None  # a formula that gives ""; in .xls LibreOffice stored 0 for it
    assert times_of(instance) == [[[45, 90], [1800, 1800], [empty, 20.5]], [[30], [10], [15]]]
    assert list(instance.job_index) == ["007", "炼钢", "J3"]
    assert setups_of(instance) == MATRIX
    assert "sheet 'Broken', cell C2: the cell holds an error value" in refusal(path, sheet="Broken")


def test_other_sheets_are_named_as_ignored(tmp_path):
    sheets = {"Read me": "Ask Li|Version,3", "Costs": WIDE.replace("4", "9"), "Plan": WIDE, "Empty": []}
    instance, notes = load_instance(workbook(tmp_path, sheets))
    assert times_of(instance) == TIMES
    assert "ignored: sheet 'Read me', sheet 'Costs', sheet 'Empty'" in notes[1]


def test_two_sheets_of_times_need_the_flag(tmp_path):
    path = workbook(tmp_path, {"Week 1": WIDE.replace("4", "9"), "Week 2": WIDE, "Setups": SETUPS})
    assert '--sheet "Week 1"' in refusal(path)
    instance = read_instance(path, sheet="week 2")
    assert (times_of(instance), setups_of(instance)) == (TIMES, MATRIX)
    assert "Week 1" in refusal(path, sheet="Week 3")


def test_a_fault_in_the_times_does_not_let_another_sheet_take_their_place(tmp_path):
    path = workbook(tmp_path, {"Times": WIDE.replace("6", "six"), "Figures": BY_STAGE})
    assert "sheet 'Times', cell C3" in refusal(path)


def test_a_hidden_sheet_gives_way(tmp_path):
    def edit(book):
        book["Week 1"].sheet_state = "hidden"
        book["Week 2"].row_dimensions[3].hidden = True

    instance, notes = load_instance(workbook(tmp_path, {"Week 2": WIDE, "Week 1": BY_STAGE}, edit))
    assert times_of(instance) == TIMES
    assert "hidden rows" in notes[1]


def test_a_sheet_a_stage(tmp_path):
    cut, weld = "Job,M1,M2|J1,4,5|J2,7,6|J3,3,9", "Job,M3|J3,1|J2,8|J1,2"
    assert times_of(read_instance(workbook(tmp_path, {"Stage 2": weld, "Stage 1": cut}))) == TIMES
    path = workbook(tmp_path, {"weld": weld, "cut": cut})
    assert "--sheet" in refusal(path)
    assert times_of(read_instance(path, sheet="cut,weld")) == TIMES


def test_jobs_machines_and_settings_on_sheets_of_their_own(tmp_path):
    sheets = {
        "Orders": "Order,Customer no,Due,Weight|J3,17,50,2|J1,12,40,",
        "Plan": BY_STAGE,
        "Machines": "Stage,Number of machines|weld,1|cut,2",
        "Settings": "Time unit,h|Setup mode,On arrival",
    }
    instance = read_instance(workbook(tmp_path, sheets))
    assert times_of(instance) == IDENTICAL
    assert [(job.due, job.weight) for job in instance.jobs] == [(40, 1), (None, 1), (50, 2)]
    assert (instance.time_unit, instance.setup_mode) == ("h", "on_arrival")
    sheets["Orders"] += "|J4,1,1,1"
    assert "sheet 'Orders', cell A4: job 'J4' has no processing times" in refusal(workbook(tmp_path, sheets))


def test_merged_cells(tmp_path):
    def edit(book):
        for cells in ("A1:E1", "A2:A3", "B2:C2", "D2:D3", "E2:E3", "B4:C4", "B5:C5", "B6:C6"):
            book.active.merge_cells(cells)

    text = "Week 12|Job,cut,,weld,Due|,M1,M2,,|J1,4,,2,9|J2,7,,8,9|J3,3,,1,9"
    instance = read_instance(workbook(tmp_path, {"Plan": text}, edit))
    assert times_of(instance) == IDENTICAL
    assert [job.due for job in instance.jobs] == [9, 9, 9]


@pytest.mark.parametrize(
    ("cell", "words"), [("#DIV/0!", "error value"), ("=2+2", "never calculated"), (True, "TRUE")]
)
def test_a_cell_with_no_number_does_not_bar_a_machine(tmp_path, cell, words):
    rows = rows_of(WIDE)
    rows[1][1] = cell
    message = refusal(workbook(tmp_path, {"Plan": rows}))
    assert "sheet 'Plan', cell B2" in message and words in message


def test_the_placeholder_of_an_uncalculated_formula_is_not_a_time(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Job", "S1", "S2"])
        sheet.write_row(1, 0, ["J1", 4, "=B2*2"])
    assert "cell C2" in refusal(tmp_path / "a.xlsx")


def test_the_content_decides_the_format(tmp_path):
    assert times_of(read_instance(workbook(tmp_path, {"Plan": WIDE}, name="plan.csv"))) == TIMES
    (tmp_path / "plan.xls").write_text(WIDE.replace("|", "\n").replace(",", "\t"))
    assert times_of(read_instance(tmp_path / "plan.xls")) == TIMES


def test_a_far_cell_is_refused_before_its_rectangle_is_built(tmp_path):
    path = workbook(tmp_path, {"Plan": WIDE}, lambda book: book.active.cell(1_048_576, 16_384, 1))
    assert "cell XFD1048576: the workbook passes the limit" in refusal(path)


def edited_ods(folder, pattern, replacement):
    with zipfile.ZipFile(SAMPLES / "libreoffice.ods") as old, zipfile.ZipFile(folder / "a.ods", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern.encode(), replacement.encode(), old.read(name)))
    return folder / "a.ods"


def test_repeated_cells_of_an_ods_file_are_counted(tmp_path):
    many = '<table:table-row table:number-rows-repeated="900000000" x="'
    assert "passes the limit" in refusal(edited_ods(tmp_path, '<table:table-row table:style-name="', many))


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = workbook(tmp_path, {"Plan": WIDE})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/filler", bytes(40 * 2**20))
    assert "unpacks to 40 MB" in refusal(path)


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_truncated_workbook(tmp_path, ending):
    (tmp_path / "a.xlsx").write_bytes((SAMPLES / f"libreoffice.{ending}").read_bytes()[:1500])
    assert "not a readable workbook" in refusal(tmp_path / "a.xlsx")


def with_format(code, cells):
    def edit(book):
        for cell in cells.split():
            book.active[cell].number_format = code

    return edit


@pytest.mark.parametrize("code", ['0.0 "h"', r"0.0\ \h", '#,##0.00" hours";-0.00', "General\\ 小时"])
def test_a_unit_in_a_cells_format_counts(tmp_path, code):
    sheets = {"Plan": [["Job", "cut", "weld (min)", "Due (min)"], ["A", 1.5, 20, 200], ["B", 2, 30, 100]]}
    shop = read_instance(workbook(tmp_path, sheets, with_format(code, "B2 B3")))
    assert (times_of(shop), shop.time_unit) == ([[[90], [120]], [[20], [30]]], "min")
    assert "its heading says min" in refusal(workbook(tmp_path, sheets, with_format(code, "B2 B3 C2")))


def test_formats_give_the_unit_of_single_cells_and_of_times_a_piece(tmp_path):
    def edit(book):
        with_format('0 "h"', "B2")(book)
        with_format('0 "min"', "B3")(book)

    assert times_of(read_instance(workbook(tmp_path, {"Plan": "Job,cut|A,2|B,2"}, edit))) == [[[120], [2]]]
    path = workbook(tmp_path, {"Plan": "Job,cut,Qty|A,2,10|B,3,5"}, with_format('0 "min/pc"', "B2 B3"))
    assert times_of(read_instance(path)) == [[[20], [15]]]


def ods_with(folder, attributes, shown):
    """The sample, with another cell in place of the formula for a setup of 2."""
    return edited_ods(folder, r'(table:formula="of:=1\+1").*?</text:p>', rf"\1 {attributes}>{shown}")


@pytest.mark.parametrize(
    ("attributes", "shown", "words"),
    [
        ("", "", "never calculated"),
        ('office:value-type="float" office:value="0"', "", "never calculated"),
        ('office:value-type="float" office:value="0"', "<text:p>#N/A</text:p>", "error value"),
        ('office:value-type="float" office:value="0"', "<text:p>Err:502</text:p>", "error value"),
    ],
)
def test_an_ods_formula_without_a_result_is_no_zero_and_no_skip(tmp_path, attributes, shown, words):
    message = refusal(ods_with(tmp_path, attributes, shown), sheet="Plan")
    assert "sheet 'Setups', cell D2" in message and words in message


def test_a_unit_shown_in_an_ods_cell_counts(tmp_path):
    path = ods_with(tmp_path, 'office:value-type="float" office:value="2"', "<text:p>2,0 h</text:p>")
    assert setups_of(read_instance(path, sheet="Plan"))[0][2] == 120


def test_an_xls_formula_without_a_result_is_no_skip(tmp_path):
    data, result = (SAMPLES / "libreoffice.xls").read_bytes(), struct.pack("<d", 1.5 / 24)
    assert data.count(result) == 1
    (tmp_path / "a.xls").write_bytes(data.replace(result, b"\x03\0\0\0\0\0\xff\xff"))
    assert "cell C4: the cell holds a formula that was never" in refusal(tmp_path / "a.xls", sheet="Plan")


def test_the_built_in_chinese_time_format_is_a_duration(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Job", "J1"])
        sheet.write(0, 1, "cut")
        sheet.write(1, 1, 1.5 / 24, book.add_format({"num_format": 32}))
    assert times_of(read_instance(tmp_path / "a.xlsx")) == [[[90]]]
