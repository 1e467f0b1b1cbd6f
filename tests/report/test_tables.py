"""The table type on the terminal, where its width is short."""

import io

import pytest
from rich.cells import cell_len
from rich.console import Console

from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.tables.terminal import print_table


def printed(table, width, encoding="utf-8"):
    screen = io.TextIOWrapper(io.BytesIO(), encoding)
    print_table(Console(file=screen, width=width), table)
    screen.seek(0)
    return screen.read().splitlines()


@pytest.mark.parametrize("width", [1, 12, 30, 60, 200])
def test_no_number_is_cut_or_folded_at_any_width(width):
    numbers = [f"{10**power}.25" for power in range(3, 12)]
    lines = printed(Table(["Name", *"abcdefghi"], [["a rather long name", *numbers]]), width)
    assert set(numbers) <= set(" ".join(lines).split())
    assert width < 30 or max(map(cell_len, lines)) <= width


def test_a_long_last_text_wraps_within_its_column():
    table = Table(["Machine", "Jobs"], [["M1", "J1, J2, J3, J4, J5"], ["M2", "J6"]], text_columns=2)
    assert printed(table, 21)[2:] == ["M1       J1, J2, J3,", "         J4, J5", "M2       J6"]


def test_columns_stay_aligned_where_the_terminal_lacks_the_characters():
    table = Table(["Name", "Value"], [["钢", "1"], ["[b]", "22"]])
    assert printed(table, 80, "ascii") == ["Name    Value", "-" * 13, "\\u94a2      1", "[b]        22"]
