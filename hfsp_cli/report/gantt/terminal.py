"""The Gantt chart in characters. It reads the same without colour, and turns to shading for a big shop."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from hfsp_cli.analysis.timeline import Timeline, machine_names, stage_rows
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.calendar import Span
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.gantt.layout import GanttLayout
from hfsp_cli.report.gantt.time_axis import clock_ticks, number_ticks
from hfsp_cli.report.text import encodable

MOST_ROWS = 48  # with more machines, a row stands for a stage
FEWEST_COLUMNS = 10
LEAST_COLUMNS_A_BAR = 2.5  # on average; below it single jobs can't be told apart

Cells = list[tuple[str, str]]  # the text and style of each column of a row


class Glyphs(NamedTuple):
    edge: str
    bar: str
    shades: str  # from idle to busy
    axis: str
    tick: str
    setup: str
    paused: str
    now: str
    closed: str = "/"
    blocked: str = "x"
    late: str = "!"  # in place of the edge


UNICODE = Glyphs("▏", "─", " ░▒▓█", "─", "┬", setup="░", paused="┄", now="▲")
ASCII = Glyphs("|", "=", " .:+#", "-", "+", setup="~", paused="-", now="^")
_STYLES = {"closed": "dim", "blocked": "yellow"}


def print_gantt(console: Console, instance: Instance, result: Result, clock: Clock | None) -> None:
    console.print()
    for line in gantt_lines(instance, result, console.width, console.encoding, clock):
        console.print(line)
    console.print()


def terminal_rows(timelines: Sequence[Timeline]) -> tuple[str, list[tuple[str, range]]]:
    """Return what a row stands for, `machine` or in a big shop `stage`, and each row's name and timelines."""
    if len(timelines) > MOST_ROWS:
        return "stage", list(stage_rows(timelines))
    return "machine", [(name, range(row, row + 1)) for row, name in enumerate(machine_names(timelines))]


def gantt_lines(
    instance: Instance, result: Result, width: int, encoding: str = "utf-8", clock: Clock | None = None
) -> Iterator[Text]:
    """Yield the chart's rows and its time axis, none wider than `width`; then a line that explains it."""
    glyphs = UNICODE if encoding.startswith("utf") else ASCII
    layout = GanttLayout(instance, result)
    kind, rows = terminal_rows(layout.timelines)
    names = [encodable(name, encoding) for name, _ in rows]
    margin = min(max(map(cell_len, names)), width // 3) + 1
    columns = width - margin
    if columns < FEWEST_COLUMNS or not layout.end:
        return
    scale = columns / (layout.end - layout.begin)
    busy = sum(bar.end - bar.begin for bar in layout.bars["work"]) * scale
    shaded = kind == "stage" or busy < LEAST_COLUMNS_A_BAR * len(result.operations)
    if shaded:
        charts = _shaded_cells(layout, [members for _, members in rows], columns, glyphs)
    else:
        charts = _bar_cells(layout, columns, glyphs, encoding)
    for name, cells in zip(names, charts, strict=True):
        line = Text(set_cell_size(name, margin - 1) + " ")
        while cells and cells[-1][0] == " ":
            cells.pop()
        yield line.append_tokens(cells)
    rule, *labels = _time_axis_lines(instance, layout, columns, glyphs, clock)
    if layout.now is not None:
        column = min(columns - 1, round((layout.now - layout.begin) * scale))
        rule = rule[:column] + glyphs.now + rule[column + 1 :]
    for text in (rule, *labels):
        yield Text(" " * margin + text, "dim")
    key = [f"{glyphs.shades[1:]} from a quarter to all of the {kind} at work"] if shaded else []
    hidden = ("setup", "late") if shaded else ()
    key += [f"{getattr(glyphs, mark)} {mark}" for mark in layout.marks if mark not in hidden]
    unit = f" in {encodable(instance.time_unit, encoding)}" if instance.time_unit and not clock else ""
    start = f" from {clock.at(instance.time(layout.begin)):%Y-%m-%d %H:%M}" if clock else ""
    yield Text(" " * margin + "; ".join([f"Time{unit}{start}", *key]), "dim")


def _bar_cells(layout: GanttLayout, columns: int, glyphs: Glyphs, encoding: str) -> list[Cells]:
    """Return each row's columns with its bars. A name stands in one, and empties the others it covers."""
    scale = columns / (layout.end - layout.begin)
    cells = [[(" ", "")] * columns for _ in layout.timelines]

    def paint_span(row: int, begin: int, end: int, glyph: str, style: str) -> range:
        places = range(*(max(0, round((time - layout.begin) * scale)) for time in (begin, end)))
        cells[row][places.start : places.stop] = [(glyph, style)] * len(places)
        return places

    for rows, closed in layout.bands:
        for row in rows:
            for begin, end in closed:
                paint_span(row, begin, end, glyphs.closed, _STYLES["closed"])
    for mark in ("blocked", "setup", "paused"):
        for row, op, begin, end in layout.bars[mark]:
            style = layout.colours[op.job] if mark == "paused" else _STYLES.get(mark, "")
            paint_span(row, begin, end, getattr(glyphs, mark), style)
    for row, op, begin, end in layout.bars["work"]:
        style = f"#000000 on {layout.colours[op.job]}"
        if places := paint_span(row, begin, end, glyphs.bar, style):
            name = encodable(op.source.job, encoding)
            label = glyphs.late if op.job in layout.late else glyphs.edge
            label += name if cell_len(name) < len(places) else ""
            filled = [(label, style), *[("", "")] * (cell_len(label) - 1)]
            cells[row][places.start : places.start + len(filled)] = filled
    return cells


def _shaded_cells(layout: GanttLayout, groups: Sequence[range], columns: int, glyphs: Glyphs) -> list[Cells]:
    """Return each row's columns, shaded by their share of processing unless another state has most."""
    spans: dict[str, list[list[Span]]] = {"closed": [band.closed for band in layout.bands for _ in band.rows]}
    for mark in ("work", "paused", "blocked"):
        spans[mark] = [[] for _ in layout.timelines]
        for bar in layout.bars[mark]:
            spans[mark][bar.row].append((bar.begin, bar.end))

    def glyph_and_style(closed: float, work: float, paused: float, blocked: float) -> tuple[str, str]:
        level = round(min(work, 1) * (len(glyphs.shades) - 1))
        if blocked > max(work, 0.25):
            return glyphs.blocked, _STYLES["blocked"]
        if closed > (0.75 if level else 0.4):
            return (glyphs.paused, "cyan") if paused > closed / 2 else (glyphs.closed, _STYLES["closed"])
        return glyphs.shades[level], "cyan"

    shares = np.array([[_coverage(own, layout, columns) for own in by_row] for by_row in spans.values()])
    return [list(map(glyph_and_style, *shares[:, rows].mean(axis=1))) for rows in groups]


def _coverage(spans: Sequence[Span], layout: GanttLayout, columns: int) -> NDArray[np.float64]:
    """Return the share of each column that the spans cover."""
    if not spans:
        return np.zeros(columns)
    edges = (np.array(spans, dtype=float) - layout.begin) * columns / (layout.end - layout.begin)
    covered = np.cumsum(edges[:, 1] - edges[:, 0])
    return np.diff(np.interp(np.arange(columns + 1), edges.ravel(), np.append(0, covered.repeat(2)[:-1])))


def _time_axis_lines(
    instance: Instance, layout: GanttLayout, columns: int, glyphs: Glyphs, clock: Clock | None
) -> Iterator[str]:
    """Yield the rule of the time axis, and a line or two of labels below it."""
    begin, end = instance.time(layout.begin), instance.time(layout.end)
    ticks: Sequence[tuple[Any, ...]]
    if clock:
        ticks = clock_ticks(end, clock, max(1, columns // 12), begin)
    else:
        most = max(1, columns // (len(str(round(end))) + instance.decimals + 4))
        ticks = [(time, str(time)) for time in number_ticks(end, instance.decimals, most, begin)]
    rule, lines = [glyphs.axis] * columns, ["", ""]
    for time, *labels in ticks:
        column = round((time - begin) / (end - begin) * columns)
        if column + max(map(len, labels)) <= columns:
            rule[column] = glyphs.tick
            for row, label in enumerate(labels):
                lines[row] = (lines[row].ljust(column) + label).rstrip()
    yield "".join(rule)
    yield from filter(None, lines)
