"""Tables for the terminal, at any width. Rich's own cut figures short to fit, and are slow when long."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.model.objectives import Objective
from hfsp_cli.report.experiment import tables
from hfsp_cli.report.experiment.cells import Table
from hfsp_cli.report.experiment.significance import anova_tables, pairs_table
from hfsp_cli.report.text import printable

MOST_PAIRS_SHOWN = 28
LEAST_NAME_WIDTH = len("Algorithm")

Widths = dict[int, int]  # of the columns shown, by their place in the table


def print_comparison(console: Console, comparison: Comparison) -> None:
    """The rank tests of a large sweep are left to the saved tables."""
    tests = comparison.deciding_tests
    shows_pairs = tests and len(tests.pairs) <= MOST_PAIRS_SHOWN
    has_sizes = len(comparison.sizes) > len(comparison.overall)
    is_compound = len(Objective(comparison.design.shops[0].objective).metrics) > 1
    shown = [
        tables.runs_table(comparison),
        tables.metrics_table(comparison) if is_compound else None,
        tables.sizes_table(comparison) if has_sizes else None,
        tables.summary_table(comparison),
        *anova_tables(comparison),
        pairs_table(comparison, tests) if tests and shows_pairs else None,
    ]
    said: set[str] = set()
    for table in filter(None, shown):
        print_table(console, replace(table, notes=[note for note in table.notes if note not in said]))
        said.update(table.notes)
    for note in () if shows_pairs else comparison.power_notes:
        _print_prose(console, Text(printable(note)))
    _print_prose(console, Text(printable(comparison.verdict), "bold"))


def print_table(console: Console, table: Table) -> None:
    """Too wide a table names its groups in headings, and then goes on below with its other columns."""
    cells = zip(table.header, *table.rows, strict=True)
    widths = {place: max(map(cell_len, column)) for place, column in enumerate(cells)}
    if _span(widths) > console.width and table.grouped:
        del widths[0]
    if _span(widths) > console.width:
        widths = {place: width for place, width in widths.items() if table.header[place] not in table.implied}
    _print_prose(console, Text(table.title, "bold"))
    for panel in _panels(widths, table.text_columns, console.width):
        for line in (Text(), *_lines(console, table, panel)):
            line.rstrip()
            console.print(line, soft_wrap=True)
    console.print()
    for note in (*table.notes, *[""] * bool(table.notes)):
        _print_prose(console, Text(note))


def _print_prose(console: Console, text: Text) -> None:
    for line in text.wrap(console, console.width):
        line.rstrip()
        console.print(line, soft_wrap=True)


def _span(widths: Widths, gap: int = 1) -> int:
    return sum(widths.values()) + gap * (len(widths) - 1)


def _panels(widths: Widths, text_columns: int, room: int) -> list[Widths]:
    """The fewest that fit, about equally wide. Each repeats the names; long ones get narrower columns."""
    names = {place: width for place, width in widths.items() if place < text_columns}
    figures = {place: width for place, width in widths.items() if place >= text_columns}
    if _span(names) > room // 2:
        while _span(names | figures) > room and max(names.values()) > LEAST_NAME_WIDTH:
            names[max(names, key=names.__getitem__)] -= 1

    def split(most: int) -> list[Widths]:
        panels = [dict(names)]
        for place, width in figures.items():
            if _span(panels[-1]) + 1 + width > most and len(panels[-1]) > len(names):
                panels.append(dict(names))
            panels[-1][place] = width
        return panels

    fewest = len(split(room))
    return next(panels for most in range(room + 1) if len(panels := split(most)) == fewest)


def _lines(console: Console, table: Table, widths: Widths) -> Iterator[Text]:
    gap = 2 if _span(widths, 2) <= console.width else 1

    def lines_of(row: Sequence[str], number: int) -> Iterator[Text]:
        line, start = Text(), 0
        for place, width in widths.items():
            cell = row[place]
            if cell_len(cell) > width:  # a long name has the rest of its line, and the row goes on below
                yield from line.append(cell).wrap(console, console.width)
                line, cell = Text(" " * start), ""
            pad = " " * (width - cell_len(cell))
            text = cell + pad if place < table.text_columns else pad + cell
            line.append(text, "bold" if (number, place) in table.bold else "").append(" " * gap)
            start += width + gap
        yield line

    yield from lines_of(table.header, -1)
    yield Text(("-" if console.options.ascii_only else "─") * _span(widths, gap), "dim")
    for number, row in enumerate(table.rows):
        if number in table.breaks and len(table.breaks) + 1 < len(table.rows):
            yield Text()
        if 0 not in widths and (number in table.breaks or not number):
            yield from Text(f"{table.header[0]}: {row[0]}", "underline").wrap(console, console.width)
        yield from lines_of(row, number)
