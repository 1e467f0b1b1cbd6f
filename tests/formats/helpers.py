"""A small shop that the tests lay out in many ways, and ways to write and read such files."""

import re
from pathlib import Path

import openpyxl
import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.read import load_instance
from hfsp_cli.formats.write import write_instance
from hfsp_cli.model.errors import InputError

SAMPLES = Path(__file__).parent / "samples"
FIXTURES = Path(__file__).parents[1] / "fixtures"

# Three jobs; two unrelated machines that cut, then one that welds.
TIMES = [[[4, 5], [7, 6], [3, 9]], [[2], [8], [1]]]
PLAIN = [[[4], [7]], [[2], [8]]]  # the first two jobs, with one machine a stage
IDENTICAL = [[[4, 4], [7, 7], [3, 3]], [[2], [8], [1]]]
MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
WIDE = "Job,cut/M1,cut/M2,weld/M3|J1,4,5,2|J2,7,6,8|J3,3,9,1"
SETUPS = "from/to,J1,J2,J3|J1,0,1,2|J2,3,0,4|J3,5,6,0"


def text_file(folder, text, name="shop.csv", encoding="utf-8"):
    """In a table, | ends a line."""
    path = folder / name
    path.write_bytes((text if name.endswith(("yaml", "json")) else text.replace("|", "\n")).encode(encoding))
    return path


def rows_of(text):
    return [
        [int(cell) if cell.isdigit() else cell or None for cell in line.split(",")]
        for line in text.split("|")
    ]


def turned(text):
    return "|".join(map(",".join, zip(*(line.split(",") for line in text.split("|")), strict=True)))


def workbook(folder, sheets, edit=None, name="shop.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(folder / name)
    return folder / name


def times_of(instance):
    return [
        [[None if ticks < 0 else instance.time(ticks) for ticks in row] for row in stage.times.tolist()]
        for stage in instance.stages
    ]


def setups_of(instance, stage=0, machine=0):
    jobs, where = range(len(instance.jobs)), instance.stages[stage]
    return [[instance.time(instance.setup_time(where, machine, a, b)) * (a != b) for b in jobs] for a in jobs]


def folder_of(folder, **tables):
    """An order book as CSV files, named by the keywords."""
    (folder / "book").mkdir(exist_ok=True)
    for name, text in tables.items():
        text_file(folder / "book", text, f"{name}.csv")
    return folder / "book"


def advised(message, choice=0):
    """One of the flags in a message, as options of `read_instance`."""
    flag, value = re.findall(r'--(column|table|priorities) "([^"]*)"', message)[choice]
    return {flag: value}


def assert_survives(instance, folder, endings=("yaml", "json")):
    for ending in endings:
        write_instance(folder / f"copy.{ending}", instance)
        copy = read_instance(folder / f"copy.{ending}")
        assert (copy, copy.start) == (instance, instance.start), ending
        assert [job.details for job in copy.jobs] == [job.details for job in instance.jobs]


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        load_instance(path, **options)
    assert caught.value.file or caught.value.place
    assert caught.value.hint
    return str(caught.value)
