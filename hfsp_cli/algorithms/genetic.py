"""The paper's GA, adaptive GA and island GA: one method with different parameters."""

from dataclasses import dataclass
from typing import Any

from hfsp_cli.algorithms.base import Algorithm, Outcome, Task, check_choice, check_switch, load_kernels
from hfsp_cli.algorithms.orders import DecoderParameters
from hfsp_cli.model.errors import InputError
from hfsp_cli.runtime.budget import Budget, check_count, is_number

SELECTIONS = ("roulette", "elite")
MAX_POPULATION = 100_000
MAX_ISLANDS = 10_000
MAX_GENES = 100_000_000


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


def search(task: Task, parameters: GeneticParameters) -> Outcome:
    from hfsp_cli.algorithms.islands import run_islands

    return run_islands(task, parameters)


def prepare(task: Task, parameters: GeneticParameters) -> None:
    if parameters.population * parameters.islands * len(task.instance.jobs) > MAX_GENES:
        raise InputError(
            f"population × islands × jobs passes the limit of {MAX_GENES:,}", "Use a smaller population."
        )
    load_kernels(search, GeneticParameters(population=2))


def _variant(name: str, summary: str, **parameters: Any) -> Algorithm:
    defaults = GeneticParameters(**parameters)
    return Algorithm(name, summary, search, defaults, Budget(generations=300), prepare, lambda p: p.islands)


_ISLANDS = {"adaptive": True, "selection": "elite", "islands": 2}

GA = _variant("ga", "the paper's plain genetic algorithm")
AGA = _variant("aga", "the paper's GA with adaptive rates", adaptive=True)
PIGA = _variant("piga", "the paper's island GA with elite selection and fusion", **_ISLANDS)
PIGA_PLUS = _variant(
    "piga+", "PIGA that keeps its populations free of copies", **_ISLANDS, remove_duplicates=True
)
