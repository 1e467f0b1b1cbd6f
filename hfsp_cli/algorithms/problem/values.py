"""From the kernels' ticks to values that a user's algorithm can compare."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.base import NO_LIMIT, Task
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.metrics import ceilings
from hfsp_cli.model.units import Number

_EXACT_FLOATS = 2**53


class LexicographicValue(tuple[Number, ...]):
    """The value of a lexicographic objective: a number for each level, the most important first."""

    __slots__ = ()

    def __sub__(self, other: Sequence[Number]) -> Number:
        """Return the difference in the first level that differs, for acceptance rules such as annealing's."""
        return next((ours - theirs for ours, theirs in zip(self, other, strict=True) if ours != theirs), 0)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Make it one item to numpy, so that `argmin` of a list of them does not mix the levels."""
        item = np.empty((), object)
        item[()] = self
        return item


Value = Number | LexicographicValue


class ValueScale:
    """Converts the levels' ticks to values in the user's unit."""

    def __init__(self, task: Task) -> None:
        instance, levels = task.instance, task.objective.scaled(task.instance)
        self._is_lexicographic = len(levels) > 1
        self._divisors = [10**level.decimals for level in levels]
        self._time_divisor = 10**instance.decimals
        self._penalties = [10 ** len(str(r.ticks(ceilings(instance)) // 10**r.decimals)) for r in levels]
        # The kernels put work that has no place past the horizon.
        self.no_schedule = NO_LIMIT + instance.horizon + 1 - task.goal.max_makespan
        # Below this, ticks need no conversion.
        self.unscaled_below = NO_LIMIT if self._divisors == [1] else 0
        may_overrun = task.max_makespan < NO_LIMIT or "calendars" in instance.rules or instance.has_routes
        self._is_always_small = not may_overrun and levels[0].ticks(ceilings(instance)) < _EXACT_FLOATS

    def value(self, levels: Sequence[int]) -> Value:
        if self._is_lexicographic:
            return LexicographicValue(map(self.number, levels, range(len(levels))))
        return self.number(levels[0])

    def number(self, ticks: int, level: int = 0) -> Number:
        if ticks < NO_LIMIT:
            return ticks if self._divisors[level] == 1 else ticks / self._divisors[level]
        if ticks >= self.no_schedule:
            return math.inf
        return self._penalties[level] + (ticks - NO_LIMIT) / self._time_divisor

    def values(self, levels: Ints) -> NDArray[Any]:
        """Return a value for each row of ticks."""
        if self._is_lexicographic:
            return np.fromiter(map(self.value, levels.tolist()), object, len(levels))
        ticks = levels[:, 0]
        if not self._is_always_small and ticks.max(initial=0) >= _EXACT_FLOATS:
            return np.array([self.number(each) for each in ticks.tolist()])
        return ticks if self._divisors[0] == 1 else ticks / self._divisors[0]
