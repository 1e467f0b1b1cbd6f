"""Hybrid flow shop scheduling with sequence-dependent setups."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hfsp_cli.model.version import __version__

if TYPE_CHECKING:
    from hfsp_cli.api import check, evaluate, front, solve
    from hfsp_cli.experiment.compare import compare
    from hfsp_cli.formats.read import read_instance
    from hfsp_cli.formats.results import read_result
    from hfsp_cli.model.errors import HfspError, InputError, NoScheduleError
    from hfsp_cli.model.instance import Instance
    from hfsp_cli.model.result import Result

# Names load on first use, so that `hfsp --help` does not wait for numpy.
_HOMES = {
    "api": ("check", "evaluate", "front", "solve"),
    "experiment.compare": ("compare",),
    "formats.read": ("read_instance",),
    "formats.results": ("read_result",),
    "model.errors": ("HfspError", "InputError", "NoScheduleError"),
    "model.instance": ("Instance",),
    "model.result": ("Result",),
}

__all__ = [
    "HfspError",
    "InputError",
    "Instance",
    "NoScheduleError",
    "Result",
    "__version__",
    "check",
    "compare",
    "evaluate",
    "front",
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
