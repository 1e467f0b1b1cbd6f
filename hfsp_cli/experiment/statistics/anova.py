"""Analysis of variance of a full factorial design with equally many observations at each point."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from hfsp_cli.experiment.statistics.two_samples import Floats

ROUNDING_SHARE = 1e-24  # as a share of the observations' squares, a sum of squares below this is rounding


class AnovaTerm(NamedTuple):
    """A row of the ANOVA table. `share` is its part of the total sum of squares (eta squared)."""

    source: str
    sum_of_squares: float
    df: int
    mean_square: float
    f: float | None
    p: float | None
    share: float


class Anova(NamedTuple):
    """An ANOVA table. `residual` is None, and no term has an F, if nothing is left to estimate error."""

    effects: list[AnovaTerm]
    residual: AnovaTerm | None

    @property
    def terms(self) -> list[AnovaTerm]:
        return [*self.effects, *filter(None, [self.residual])]


def anova(observations: Floats, factors: Sequence[str], block: str | None = None) -> Anova:
    """Analyse the variance of `observations`, which has an axis for each factor and one of replicates.

    With `block`, the last axis is of the blocks so named. With one observation at each point, the interaction
    of the highest order serves as the residual.
    """
    from scipy.special import fdtrc

    noise = ROUNDING_SHARE * float((observations**2).sum())
    centred = observations - observations.mean()
    axes = range(len(factors))
    parts = [
        (" × ".join(factors[axis] for axis in chosen), *_effect(centred, chosen))
        for order in (1, 2)
        for chosen in itertools.combinations(axes, order)
    ]
    at_points = centred.mean(axis=-1, keepdims=True)
    if len(factors) > 2:
        squares = float((at_points**2).sum()) * centred.shape[-1] - sum(part[1] for part in parts)
        parts.append(("Higher interactions", squares, at_points.size - 1 - sum(part[2] for part in parts)))
    rest = centred - at_points
    if block:
        parts.append((block, *_effect(centred, [len(factors)])))
        rest -= rest.mean(axis=tuple(axes), keepdims=True)
    error, freedom = float((rest**2).sum()), centred.size - 1 - sum(part[2] for part in parts)
    if not freedom and len(parts) > 1:
        _, error, freedom = parts.pop()
    total = float((centred**2).sum())

    def table_row(source: str, squares: float, df: int, tested: bool) -> AnovaTerm:
        squares = squares if squares > noise else 0.0
        f = squares / df / (error / freedom) if tested and freedom and error > noise else None
        p = None if f is None else float(fdtrc(df, freedom, f))
        return AnovaTerm(source, squares, df, squares / df, f, p, squares / total if squares else 0.0)

    residual = table_row("Residual", error, freedom, False) if freedom else None
    return Anova([table_row(*part, True) for part in parts], residual)


def _effect(centred: Floats, axes: Sequence[int]) -> tuple[float, int]:
    """Return the sum of squares and degrees of freedom of one factor, or of the interaction of several."""
    effect = centred.mean(axis=tuple(set(range(centred.ndim)) - set(axes)), keepdims=True)
    for axis in axes:
        effect = effect - effect.mean(axis=axis, keepdims=True)
    return float((effect**2).mean()) * centred.size, math.prod(centred.shape[axis] - 1 for axis in axes)
