"""Tables for the terminal and as Markdown."""

import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from hfsp_cli.experiment.comparison import Comparison
from hfsp_cli.report.experiment.tables import Table, runs_table, summary_table, tests_table
from hfsp_cli.report.text import printable

MOST_PAIRS_SHOWN = 28
_MARKUP = re.compile(r"[\\`*_\[\]|~$#]")


def _aligned(rows: Sequence[Sequence[str]], text_columns: int) -> Iterator[list[str]]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = (" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True))
        yield [
            cell + pad if place < text_columns else pad + cell
            for place, (cell, pad) in enumerate(zip(row, pads, strict=True))
        ]


def print_table(console: Console, table: Table) -> None:
    """A line a row at any width: rich's own tables cut figures short to fit, and are slow when long."""
    header, *rows = _aligned([table.header, *table.rows], table.text_columns)
    gap = "  " if cell_len("  ".join(header)) <= console.width else " "
    heading = gap.join(header).rstrip()
    rule = ("-" if console.options.ascii_only else "─") * cell_len(heading)
    lines = [Text(table.title, "bold"), Text(), Text(heading), Text(rule, "dim")]
    for number, row in enumerate(rows):
        lines += [Text()] * (number in table.breaks and len(table.breaks) + 1 < len(rows))
        cells = (
            Text(cell, "bold" if (number, place) in table.bold else "") for place, cell in enumerate(row)
        )
        lines.append(Text(gap).join(cells))
        lines[-1].rstrip()
    for line in (*lines, Text()):
        console.print(line, soft_wrap=True)
    for note in (*table.notes, *[""] * bool(table.notes)):
        console.print(Text(note), soft_wrap=not console.is_terminal)


def print_comparison(console: Console, comparison: Comparison) -> None:
    """The rank tests of a large sweep are left to the saved tables."""
    tests = tests_table(comparison)
    shown_tests = tests if tests and len(tests.rows) <= MOST_PAIRS_SHOWN else None
    for table in (runs_table(comparison), summary_table(comparison), shown_tests):
        if table:
            print_table(console, table)
    console.print(Text(printable(comparison.verdict), "bold"), soft_wrap=not console.is_terminal)


def _literal(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown(tables: Sequence[Table], verdict: str) -> str:
    blocks = []
    for table in tables:
        cells = [
            [
                f"**{_literal(cell)}**" if (number, place) in table.bold else _literal(cell)
                for place, cell in enumerate(row)
            ]
            for number, row in enumerate([table.header, *table.rows], -1)
        ]
        rule = [":--" if place < table.text_columns else "--:" for place in range(len(table.header))]
        lines = (
            f"| {' | '.join(row)} |" for row in _aligned([cells[0], rule, *cells[1:]], table.text_columns)
        )
        blocks += [f"## {_literal(table.title)}", "\n".join(lines), "\n".join(map(_literal, table.notes))]
    return "\n\n".join(filter(None, [*blocks, _literal(printable(verdict))])) + "\n"
