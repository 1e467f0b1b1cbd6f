"""The Gantt chart in characters. It reads the same without colour, and turns to shading for a big shop."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import from_ticks
from hfsp_cli.report.colours import job_colour
from hfsp_cli.report.lanes import Lane, lanes_of, stage_rows
from hfsp_cli.report.text import printable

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
    instance: Instance, result: Result, width: int, ascii_only: bool = False, clock: "Clock | None" = None
) -> Iterator[Text]:
    """The chart's rows and its time axis, none wider than `width`; then a line that explains it."""
    glyphs = ASCII if ascii_only else UNICODE
    lanes = lanes_of(instance, result)
    by_stage = len(lanes) > MOST_ROWS
    rows = stage_rows(instance) if by_stage else _machine_rows(lanes)
    names = [_encodable(name, ascii_only) for name, _ in rows]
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
            chart = _bars(instance, lanes[members[0]].operations, scale, glyphs)
        yield Text(set_cell_size(name, margin - 1) + " ") + chart
    for line in _time_axis(instance, span, columns, glyphs, clock):
        yield Text(" " * margin + line, "dim")
    unit = f" in {printable(instance.time_unit)}" if instance.time_unit and not clock else ""
    if shaded:
        key = (
            f"; {glyphs.shades[1:]} from a quarter to all of the {'stage' if by_stage else 'machine'} at work"
        )
    else:
        key = f"; {glyphs.setup} setup" if result.metrics.setup else ""
    start = f" from {clock.at(0):%Y-%m-%d %H:%M}" if clock else ""
    yield Text(f"{' ' * margin}Time{unit}{start}{key}", "dim")


def _encodable(text: str, ascii_only: bool) -> str:
    """The text as the terminal will get it, so that its width is known."""
    return printable(text).encode("ascii", "backslashreplace").decode() if ascii_only else printable(text)


def _machine_rows(lanes: Sequence[Lane]) -> list[tuple[str, range]]:
    """A machine's name alone, unless another stage has one of the same name."""
    unique = len({lane.machine for lane in lanes}) == len(lanes)
    names = (lane.machine if unique else f"{lane.stage}/{lane.machine}" for lane in lanes)
    return [(name, range(row, row + 1)) for row, name in enumerate(names)]


def _bars(instance: Instance, operations: Sequence[Operation], scale: float, glyphs: Glyphs) -> Text:
    line, column = Text(), 0
    for op in operations:
        setup, start, end = (
            max(column, round(time * scale)) for time in (op.start - op.setup, op.start, op.end)
        )
        line.append(" " * (setup - column))
        line.append(glyphs.setup * (start - setup))
        name, room = _encodable(op.job, glyphs is ASCII), end - start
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
) -> tuple[str, str]:
    def name(time: float) -> str:
        if clock is None:
            return str(time)
        same_day = clock.at(span).date() == clock.at(0).date()
        return f"{clock.at(time):%H:%M}" if same_day else f"{clock.at(time):%m-%d %H:%M}"

    ticks = round(span * 10**instance.decimals)
    least = max(1.0, ticks * (len(name(span)) + 5) / columns)
    power = 10 ** math.floor(math.log10(least))
    step = next(
        power * factor for factor in ((1, 3, 6, 12) if clock else (1, 2, 5, 10)) if power * factor >= least
    )
    rule, names = [glyphs.axis] * columns, ""
    for tick in range(0, ticks + 1, step):
        column, label = round(tick / ticks * columns), name(from_ticks(tick, instance.decimals))
        if column + len(label) <= columns:
            rule[column], names = glyphs.tick, names.ljust(column) + label
    return "".join(rule), names
