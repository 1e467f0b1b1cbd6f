"""The typical times and sizes of a solution."""

from typing import NamedTuple, Self

import numpy as np

from hfsp_cli.model.instance import Ints


class Magnitudes(NamedTuple):
    """The sizes from which temperatures follow, so that the unit of time does not matter."""

    operation: float  # the mean time of an operation in a decent solution, with its setup
    setup: float  # the mean setup there
    changeover: float  # the mean of the setups there that are not 0
    operations: int
    stages: int  # or work centres
    machines: float  # a stage

    @classmethod
    def of(cls, times: Ints, setups: Ints, machines: Ints) -> Self:
        """Return those of operations with these times and setups, in stages of so many useful machines."""
        setup, changeover = _trimmed_mean(setups), _trimmed_mean(setups[setups > 0])
        operation = _trimmed_mean(times) + setup or 1.0
        return cls(operation, setup, changeover, len(times), len(machines), float(machines.mean()))


def _trimmed_mean(values: Ints) -> float:
    """Return the mean with outliers capped, lest a huge time that stands for "never" set the scale."""
    positive = values[values > 0]
    return float(np.minimum(values, 10 * np.median(positive)).mean()) if positive.size else 0.0
