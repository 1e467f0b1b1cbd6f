"""What can be set of the paper's genetic algorithms."""

from dataclasses import dataclass
from typing import Any

from hfsp_cli.algorithms.base import check_choice, check_switch
from hfsp_cli.algorithms.orders import DecoderParameters
from hfsp_cli.model.errors import InputError
from hfsp_cli.runtime.budget import check_count, is_number

SELECTIONS = ("roulette", "elite")
MAX_POPULATION = 100_000
MAX_ISLANDS = 10_000


@dataclass(frozen=True)
class GeneticParameters(DecoderParameters):
    """A rate is a range, or one number. Without `adaptive`, the middle of its range holds."""

    population: int = 50  # on each island
    crossover_rate: tuple[float, float] = (0.6, 0.9)
    mutation_rate: tuple[float, float] = (0.05, 0.15)
    adaptive: bool = False
    selection: str = "roulette"
    islands: int = 1
    fusion_interval: int = 100
    remove_duplicates: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("population", self.population, 2, MAX_POPULATION)
        check_count("islands", self.islands, 1, MAX_ISLANDS)
        check_count("fusion_interval", self.fusion_interval, 1)
        check_choice("selection", self.selection, SELECTIONS)
        check_switch("adaptive", self.adaptive)
        check_switch("remove_duplicates", self.remove_duplicates)
        for name in ("crossover_rate", "mutation_rate"):
            object.__setattr__(self, name, _rate_range(name, getattr(self, name)))


def _rate_range(name: str, value: Any) -> tuple[float, float]:
    ends = tuple(value) if isinstance(value, list | tuple) else (value, value)
    if len(ends) != 2 or not all(map(is_number, ends)) or not 0 <= ends[0] <= ends[1] <= 1:
        raise InputError(f"{name} is {value!r}", "Give a rate from 0 to 1, or a low and a high one.")
    return float(ends[0]), float(ends[1])
