"""What each parameter of a sweep does to the result: its main effects, and the analysis of variance."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hfsp_cli.experiment.design import Design
from hfsp_cli.experiment.statistics.anova import Anova, anova
from hfsp_cli.experiment.statistics.intervals import student_margin
from hfsp_cli.experiment.statistics.rank_tests import Samples

_SETTING = re.compile(r" (\w+)=")


class SweepGrid(NamedTuple):
    """A variant for every combination of the factors' levels; the last factor changes fastest."""

    name: str
    levels: dict[str, list[str]]
    variants: list[str]


class MainEffect(NamedTuple):
    """The mean over all variants with this level. `ci` is half the width of its 95 % interval."""

    factor: str
    level: str
    mean: float
    ci: float | None


class SweepEffects(NamedTuple):
    """The analysis of a sweep. `observations` counts a variant's instances, or on one instance its runs."""

    sweep: SweepGrid
    observations: int
    anova: Anova
    main_effects: list[MainEffect]


def find_sweeps(design: Design) -> Iterator[SweepGrid]:
    """Yield the design's sweeps, recognised by their variants' names, such as `piga islands=2`."""
    grids: dict[tuple[str, ...], dict[tuple[str, ...], str]] = {}
    for variant, algorithm in {cell.variant: cell.algorithm for cell in design.cells}.items():
        name, *settings = _SETTING.split(variant)
        grids.setdefault((name, algorithm, *settings[::2]), {})[tuple(settings[1::2])] = variant
    for (name, _, *factors), points in grids.items():
        axes = [list(dict.fromkeys(levels)) for levels in zip(*points, strict=True)]
        if 1 < len(points) == math.prod(map(len, axes)) and len(set(factors)) == len(factors):
            levels = dict(zip(factors, axes, strict=True))
            fixed = [f"{factor}={levels.pop(factor)[0]}" for factor in factors if len(levels[factor]) == 1]
            yield SweepGrid(" ".join([name, *fixed]), levels, [points[p] for p in itertools.product(*axes)])


def sweep_effects(sweep: SweepGrid, samples: Samples, by_instance: bool) -> SweepEffects:
    """Compute a sweep's ANOVA and main effects. Each variant counts with as many runs as all have."""
    count = min(len(samples[name]) for name in sweep.variants)
    table = np.array([samples[name][:count] for name in sweep.variants], float)
    table = table.reshape(*map(len, sweep.levels.values()), count)
    analysis = anova(table, list(sweep.levels), "Instance" if by_instance else None)
    residual, effects = analysis.residual, []
    for axis, (factor, levels) in enumerate(sweep.levels.items()):
        for level, own in zip(levels, np.moveaxis(table, axis, 0), strict=True):
            margin = student_margin(residual.mean_square, own.size, residual.df) if residual else None
            effects.append(MainEffect(factor, level, float(own.mean()), margin))
    return SweepEffects(sweep, count, analysis, effects)
