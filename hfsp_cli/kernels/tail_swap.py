"""Two alike machines trade all the jobs after their cursors."""

from hfsp_cli.kernels.energy import Balance, noise, rise_of
from hfsp_cli.kernels.jit import inline
from hfsp_cli.kernels.paths import (
    ARC_TICKS,
    DONE,
    HEAD,
    Line,
    arc,
    join,
    to_end,
)
from hfsp_cli.kernels.rng import Rng


@inline
def swap_tails(line: Line, balance: Balance, x: int, rng: Rng) -> None:
    """Perhaps let machine x trade with another one."""
    nodes, x_cut = line.nodes, line.cursors[x]
    x_next = line.following[x_cut]
    for y in range(line.machines):
        y_cut = line.cursors[y]
        y_next = line.following[y_cut]
        x_weight, x_ticks = arc(line, x, x_cut, y_next)
        y_weight, y_ticks = arc(line, y, y_cut, x_next)
        x_total = nodes[x_cut, DONE] + to_end(line, nodes[x_cut, HEAD], x_weight, y_next)
        y_total = nodes[y_cut, DONE] + to_end(line, nodes[y_cut, HEAD], y_weight, x_next)
        setups = x_ticks + y_ticks - nodes[x_next, ARC_TICKS] - nodes[y_next, ARC_TICKS]
        rise = rise_of(balance, x_total + y_total - line.totals[x] - line.totals[y], setups)
        if y != x and rise < balance.energy.temperature * (noise(rng) - noise(rng)):
            x_anchor, y_anchor = line.jobs + x, line.jobs + y
            x_last, y_last = line.preceding[x_anchor], line.preceding[y_anchor]
            if y_next < line.jobs:
                join(line, x, x_cut, y_next)
            join(line, x, y_last if y_next < line.jobs else x_cut, x_anchor)
            join(line, y, y_cut, x_next)
            join(line, y, x_last, y_anchor)
            line.totals[x], line.totals[y] = x_total, y_total
            return
