"""Production scheduling: hybrid flow shops and job shops, with sequence-dependent setups."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hfsp_cli.model.version import __version__

if TYPE_CHECKING:
    from hfsp_cli.algorithms.problem import BudgetSpent
    from hfsp_cli.api.experiments import Comparison, compare, read_comparison
    from hfsp_cli.api.functions import check, evaluate, front, plan, read_result, solve
    from hfsp_cli.api.instances import read_instance
    from hfsp_cli.api.problem import Problem
    from hfsp_cli.api.results import Front, Result
    from hfsp_cli.model.errors import HfspError, InputError, NoScheduleError
    from hfsp_cli.model.instance import Instance

# Names load on first use, so that `hfsp --help` does not wait for numpy.
_HOMES = {
    "algorithms.problem": ("BudgetSpent",),
    "api.experiments": ("Comparison", "compare", "read_comparison"),
    "api.functions": ("check", "evaluate", "front", "plan", "read_result", "solve"),
    "api.instances": ("read_instance",),
    "api.problem": ("Problem",),
    "api.results": ("Front", "Result"),
    "model.errors": ("HfspError", "InputError", "NoScheduleError"),
    "model.instance": ("Instance",),
}

__all__ = [
    "BudgetSpent",
    "Comparison",
    "Front",
    "HfspError",
    "InputError",
    "Instance",
    "NoScheduleError",
    "Problem",
    "Result",
    "__version__",
    "check",
    "compare",
    "evaluate",
    "front",
    "plan",
    "read_comparison",
    "read_instance",
    "read_result",
    "solve",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"hfsp_cli.{module}"), name)
    raise AttributeError(f"module 'hfsp_cli' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
