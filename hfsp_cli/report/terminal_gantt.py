"""The Gantt chart in characters. It reads the same without colour, and turns to shading for a big shop."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation
from hfsp_cli.report.colours import job_colour
from hfsp_cli.report.lanes import Lane, lanes_of, stage_rows
from hfsp_cli.report.text import encodable
from hfsp_cli.report.time_axis import clock_ticks, number_ticks

if TYPE_CHECKING:
    from hfsp_cli.formats.clock import Clock

MOST_ROWS = 48  # with more machines, a row stands for a stage
FEWEST_COLUMNS = 10
COLUMNS_A_BAR = 2.5  # on average; below it single jobs can't be told apart


class Glyphs(NamedTuple):
    edge: str
    bar: str
    setup: str
    shades: str  # from idle to busy
    axis: str
    tick: str


UNICODE = Glyphs("▏", "─", "░", " ░▒▓█", "─", "┬")
ASCII = Glyphs("|", "=", "~", " .:+#", "-", "+")


def gantt_lines(
    instance: Instance, result: Result, width: int, encoding: str = "utf-8", clock: "Clock | None" = None
) -> Iterator[Text]:
    """The chart's rows and its time axis, none wider than `width`; then a line that explains it."""
    glyphs = UNICODE if encoding.startswith("utf") else ASCII
    lanes = lanes_of(instance, result)
    by_stage = len(lanes) > MOST_ROWS
    rows = stage_rows(instance) if by_stage else _machine_rows(lanes)
    names = [encodable(name, encoding) for name, _ in rows]
    margin = min(max(map(cell_len, names)), width // 3) + 1
    columns, span = width - margin, result.metrics.makespan
    if columns < FEWEST_COLUMNS or not span:
        return
    scale = columns / span
    busy = sum(operation.end - operation.start for operation in result.operations)
    shaded = by_stage or busy * scale < COLUMNS_A_BAR * len(result.operations)
    for name, (_, members) in zip(names, rows, strict=True):
        if shaded:
            chart = _shading([lanes[member] for member in members], scale, columns, glyphs)
        else:
            chart = _bars(instance, lanes[members[0]].operations, scale, glyphs, encoding)
        yield Text(set_cell_size(name, margin - 1) + " ") + chart
    for line in _time_axis(instance, span, columns, glyphs, clock):
        yield Text(" " * margin + line, "dim")
    unit = f" in {encodable(instance.time_unit, encoding)}" if instance.time_unit and not clock else ""
    if shaded:
        key = (
            f"; {glyphs.shades[1:]} from a quarter to all of the {'stage' if by_stage else 'machine'} at work"
        )
    else:
        key = f"; {glyphs.setup} setup" if result.metrics.setup else ""
    start = f" from {clock.at(0):%Y-%m-%d %H:%M}" if clock else ""
    yield Text(f"{' ' * margin}Time{unit}{start}{key}", "dim")


def _machine_rows(lanes: Sequence[Lane]) -> list[tuple[str, range]]:
    """A machine's name alone, unless another stage has one of the same name."""
    unique = len({lane.machine for lane in lanes}) == len(lanes)
    names = (lane.machine if unique else f"{lane.stage}/{lane.machine}" for lane in lanes)
    return [(name, range(row, row + 1)) for row, name in enumerate(names)]


def _bars(
    instance: Instance, operations: Sequence[Operation], scale: float, glyphs: Glyphs, encoding: str
) -> Text:
    line, column = Text(), 0
    for op in operations:
        setup, start, end = (
            max(column, round(time * scale)) for time in (op.start - op.setup, op.start, op.end)
        )
        line.append(" " * (setup - column))
        line.append(glyphs.setup * (start - setup))
        name, room = encodable(op.job, encoding), end - start
        label = glyphs.edge + (name if cell_len(name) < room else "")
        if room:
            colour = job_colour(instance.job_index[op.job])
            line.append(label + glyphs.bar * (room - cell_len(label)), f"#000000 on {colour}")
        column = end
    return line


def _shading(lanes: Sequence[Lane], scale: float, columns: int, glyphs: Glyphs) -> Text:
    """Each column shows the share of its time that the machines spend processing."""
    work = np.zeros(columns + 1)
    for lane in lanes:
        if lane.operations:
            moments = np.array([(op.start, op.end) for op in lane.operations], dtype=float) * scale
            done = np.cumsum(moments[:, 1] - moments[:, 0])
            work += np.interp(np.arange(columns + 1), moments.ravel(), np.append(0, done.repeat(2)[:-1]))
    levels = np.rint(np.diff(work) / len(lanes) * (len(glyphs.shades) - 1)).astype(int)
    return Text("".join(glyphs.shades[level] for level in levels).rstrip(), "cyan")


def _time_axis(
    instance: Instance, span: float, columns: int, glyphs: Glyphs, clock: "Clock | None"
) -> Iterator[str]:
    """The rule, and a line or two of labels below it."""
    ticks: Sequence[tuple[Any, ...]]
    if clock:
        ticks = clock_ticks(span, clock, most=max(1, columns // 12))
    else:
        most = max(1, columns // (len(str(round(span))) + instance.decimals + 4))
        ticks = [(time, str(time)) for time in number_ticks(span, instance.decimals, most)]
    rule, lines = [glyphs.axis] * columns, ["", ""]
    for time, *labels in ticks:
        column = round(time / span * columns)
        if column + max(map(len, labels)) <= columns:
            rule[column] = glyphs.tick
            for row, label in enumerate(labels):
                lines[row] = (lines[row].ljust(column) + label).rstrip()
    yield "".join(rule)
    yield from filter(None, lines)
