"""How long a run may go on."""

import math
from dataclasses import asdict, dataclass

from hfsp_cli.model.errors import InputError
from hfsp_cli.model.units import Number

MAX_COUNT = 10**18


@dataclass(frozen=True)
class Budget:
    """A run's limits, of which the first reached ends it. With none, the algorithm's default holds."""

    time_limit: float | None = None
    max_evaluations: int | None = None
    generations: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not (is_number(self.time_limit) and self.time_limit > 0):
            raise InputError(f"the time limit is {self.time_limit!r}", "Give a number of seconds above 0.")
        if self.max_evaluations is not None:
            check_count("max_evaluations", self.max_evaluations, 1)
        if self.generations is not None:
            check_count("generations", self.generations, 0)

    def to_dict(self) -> dict[str, Number]:
        """Return the limits that are set, by name."""
        return {name: limit for name, limit in asdict(self).items() if limit is not None}


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < math.inf


def check_count(name: str, value: object, least: int, most: int = MAX_COUNT) -> None:
    if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= most:
        raise InputError(f"{name} is {value!r}", f"Give a whole number from {least} to {most:,}.")
