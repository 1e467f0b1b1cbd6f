"""Tables for the terminal, at any width. Rich's own cut numbers short to fit, and are slow when long."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.text import encodable, printable

LEAST_TEXT_WIDTH = len("Algorithm")
MOST_REPEATED_COLUMNS = 3  # in each panel of a wide table

Widths = dict[int, int]  # of the columns shown, by their index in the table


def print_text(console: Console, text: str, style: str = "", indent: int = 0) -> None:
    """Print text as typed, wrapped to the console's width."""
    for line in Text(printable(text), style).wrap(console, max(1, console.width - indent)):
        _print_line(console, Text(" " * indent) + line)


def print_table(console: Console, table: Table) -> None:
    """Print a table with its title and notes, and cut nothing short.

    One that is too wide names its groups in headings, and then goes on below with its other columns.
    """
    texts = table.header, *table.texts
    header, *rows = ([encodable(cell, console.encoding) for cell in row] for row in texts)
    table = replace(table, header=header, rows=rows, formats=())
    widths = dict(enumerate(max(map(cell_len, cells)) for cells in zip(header, *rows, strict=True)))
    if _span(widths) > console.width and table.grouped:
        del widths[0]
    if _span(widths) > console.width:
        widths = {column: width for column, width in widths.items() if header[column] not in table.implied}
    if table.title:
        print_text(console, table.title, "bold")
    for number, panel in enumerate(_panels(table, widths, console.width)):
        if number or table.title:
            console.print()
        for line in _panel_lines(console, table, panel):
            _print_line(console, line)
    if table.title:
        console.print()
    for note in (*table.notes, "") if table.notes else ():
        print_text(console, note)


def _print_line(console: Console, line: Text) -> None:
    line.rstrip()
    console.print(line, soft_wrap=True)


def _span(widths: Widths, gap: int = 1) -> int:
    """Return the width of these columns side by side."""
    return sum(widths.values()) + gap * (len(widths) - 1)


def _panels(table: Table, widths: Widths, room: int) -> list[Widths]:
    """Split the columns into the fewest panels that fit, about equally wide. Each repeats the first names.

    Long texts get narrower columns first.
    """
    texts = {column: width for column, width in widths.items() if column < table.text_columns}
    if _span(texts) > room // 2:
        gap = 2 if texts == widths else 1
        narrowable = list(texts)
        while narrowable and _span(widths | texts, gap) > room:
            widest = max(narrowable, key=texts.__getitem__)
            if texts[widest] > max(LEAST_TEXT_WIDTH, cell_len(table.header[widest])):
                texts[widest] -= 1
            else:
                narrowable.remove(widest)
    repeated = {column: width for column, width in texts.items() if column < MOST_REPEATED_COLUMNS}

    def split_at_width(most: int) -> list[Widths]:
        panels = [dict(repeated)]
        for column, width in list((widths | texts).items())[len(repeated) :]:
            if _span(panels[-1]) + 1 + width > most and len(panels[-1]) > len(repeated):
                panels.append(dict(repeated))
            panels[-1][column] = width
        return panels

    fewest = len(split_at_width(room))
    return next(panels for most in range(room + 1) if len(panels := split_at_width(most)) == fewest)


def _panel_lines(console: Console, table: Table, widths: Widths) -> Iterator[Text]:
    gap = 2 if _span(widths, 2) <= console.width else 1

    def row_lines(row: Sequence[str], number: int) -> Iterator[Text]:
        line, start = Text(), 0
        for column, width in widths.items():
            cell, style = row[column], "bold" if (number, column) in table.bold else ""
            if cell_len(cell) > width:  # a long text has the rest of its line, and the row goes on below
                for part in Text(cell, style).wrap(console, max(width, console.width - start)):
                    yield line + part
                    line = Text(" " * start)
                cell = ""
            line.append(padded(cell, width, column < table.text_columns), style).append(" " * gap)
            start += width + gap
        if line.plain.strip():
            yield line

    yield from row_lines(table.header, -1)
    yield Text(("-" if console.options.ascii_only else "─") * _span(widths, gap), "dim")
    for rows in table.groups:
        if rows.start and len(table.breaks) + 1 < len(table.rows):
            yield Text()
        if 0 not in widths:
            heading = f"{table.header[0]}: {table.rows[rows.start][0]}"
            yield from Text(heading, "underline").wrap(console, console.width)
        for number in rows:
            yield from row_lines(table.rows[number], number)


def padded(cell: str, width: int, is_text: bool) -> str:
    """Pad text on its right and a number on its left. A Chinese character is two columns wide."""
    padding = " " * (width - cell_len(cell))
    return cell + padding if is_text else padding + cell
