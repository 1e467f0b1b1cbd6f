"""How far apart means must lie: Student's interval, and Nemenyi's critical difference of mean ranks."""

import math
from collections.abc import Sequence

import numpy as np

ALPHA = 0.05


def student_margin(variance: float, count: int, freedom: int) -> float:
    """Return half the width of the 95 % interval for a mean of `count` values with this variance."""
    from scipy.special import stdtrit  # scipy.stats would take a second longer to import

    return float(stdtrit(freedom, 1 - ALPHA / 2) * math.sqrt(variance / count))


def confidence_margin(values: Sequence[float]) -> float | None:
    """Return half the width of Student's 95 % interval for the mean; None for under two values."""
    if len(values) < 2:
        return None
    return student_margin(float(np.var(values, ddof=1)), len(values), len(values) - 1)


def critical_difference(algorithms: int, instances: int) -> float:
    """Return the least difference of two mean ranks that Nemenyi's test calls significant."""
    return _range_quantile(algorithms) * math.sqrt(algorithms * (algorithms + 1) / (12 * instances))


def _range_quantile(count: int) -> float:
    """Return the range that `count` standard normal values exceed with probability ALPHA."""
    from scipy.special import ndtr

    lowest, step = np.linspace(-8, 8, 801, retstep=True)
    density = count * np.exp(-(lowest**2) / 2) / math.sqrt(2 * math.pi)
    low, high = 0.0, 16.0
    while high - low > 1e-9:
        width = (low + high) / 2
        all_within = step * density @ (ndtr(lowest + width) - ndtr(lowest)) ** (count - 1)
        low, high = (width, high) if all_within < 1 - ALPHA else (low, width)
    return low
