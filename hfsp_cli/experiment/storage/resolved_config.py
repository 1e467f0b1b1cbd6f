"""The config that an experiment's folder keeps: every default spelled out, and ready to run again."""

from typing import Any

from hfsp_cli.algorithms.registry import PinnedAlgorithm, get_algorithm
from hfsp_cli.algorithms.run import Request
from hfsp_cli.experiment.config.reader import CONFIG_FORMAT
from hfsp_cli.experiment.config.settings import Variant
from hfsp_cli.experiment.plan import RunPlan, code_folder
from hfsp_cli.formats.text.yaml_writer import dump_settings
from hfsp_cli.model.mappings import without_none
from hfsp_cli.model.version import __version__


def resolved_config(plan: RunPlan) -> str:
    design = plan.design
    objectives = {shop.objective for shop in design.shops}
    settings = {
        "format": CONFIG_FORMAT,
        "name": design.name,
        "seed": design.seed,
        "runs": design.runs,
        "objective": objectives.pop() if len(objectives) == 1 else None,
        "max_makespan": plan.config.max_makespan,
        "control": design.control,
        "reference": "reference.csv" if any(shop.reference is not None for shop in design.shops) else None,
        "instances": [shop.copy for shop in design.shops],
        "algorithms": [_variant_settings(variant) for variant in plan.config.variants()],
    }
    note = f"# The experiment as hfsp {__version__} ran it. `hfsp compare --config` on this file repeats it."
    return f"{note}\n{dump_settings(without_none(settings))}"


def _variant_settings(variant: Variant) -> dict[str, Any]:
    limits = variant.limits or get_algorithm(variant.algorithm).default_budget.to_dict()
    parameters = Request(algorithm=variant.algorithm, parameters=variant.parameters).resolved()
    names = {"name": variant.name, "algorithm": _reference(variant.algorithm)}
    return without_none({**names, **limits, "cores": variant.cores, "parameters": parameters or None})


def _reference(algorithm: PinnedAlgorithm) -> str:
    """Return an algorithm's name in the config: for a user's, the path of its copy where it has one."""
    if isinstance(algorithm, str) or algorithm.reference is None:
        return str(algorithm)
    return f"{code_folder(algorithm)}/{algorithm.reference}"
