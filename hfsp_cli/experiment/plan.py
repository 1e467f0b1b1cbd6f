"""From a config to the runs that it asks for."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hfsp_cli.algorithms.registry import BUILT_IN, get_algorithm
from hfsp_cli.algorithms.run import Request
from hfsp_cli.algorithms.user.function import FunctionAlgorithm
from hfsp_cli.algorithms.user.user_code import UserCode
from hfsp_cli.experiment.config.references import Reference, match_references
from hfsp_cli.experiment.config.settings import MAX_RUNS, Config, Variant
from hfsp_cli.experiment.config.sources import load_instances
from hfsp_cli.experiment.design import Cell, Design, InstanceEntry, slug
from hfsp_cli.formats.files import RESULTS, PathLike
from hfsp_cli.model.errors import InputError, Say, located
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import choose_objective
from hfsp_cli.runtime.seeds import derive_seed

DIGEST_LENGTH = 8


@dataclass(frozen=True)
class RunPlan:
    """The design, and what it takes to run it: instances by label, and requests by the cell's key."""

    config: Config
    design: Design
    instances: Mapping[str, Instance]
    requests: Mapping[str, Request]

    def request(self, cell: Cell, run: int) -> Request:
        return replace(self.requests[cell.key], seed=cell.seed_of(run))

    @property
    def user_code(self) -> list[UserCode]:
        pinned = dict.fromkeys(request.algorithm for request in self.requests.values())
        return [code for code in pinned if isinstance(code, UserCode)]

    @property
    def is_timed(self) -> bool:
        return any("time_limit" in cell.budget for cell in self.design.cells)

    @property
    def default_folder(self) -> Path:
        """The folder under `results/`, which is the same for the same command with any number of runs."""
        keys = sorted(self.design.distinct_cells)
        return RESULTS / f"{slug(self.design.name)}-{_digest(keys)[:DIGEST_LENGTH]}"


def make_plan(config: Config, say: Say, sources: Sequence[Instance | PathLike] = ()) -> RunPlan:
    """Read the instances and check every run's settings. `sources` win over those of the config."""
    variants = config.variants()
    loaded = load_instances(config, sources, say)
    if (total := len(loaded) * len(variants) * config.runs) > MAX_RUNS:
        raise InputError(
            f"{total:,} runs pass the limit of {MAX_RUNS:,}", "Split the experiment.", config.file
        )
    references = match_references(config.reference, loaded) if config.reference else {}
    shops, cells, requests = [], [], {}
    for label, (instance, _) in loaded.items():
        reference = references.get(label, Reference(None, ""))
        with located(str(config.reference), reference.place):
            wanted = reference.objective_for(label, config.objective, say)
        objective = str(choose_objective(instance, wanted))
        size = len(instance.jobs), len(instance.stages)
        copy = f"instances/{slug(instance.name)}-{_digest([instance.name, instance.fingerprint])[:8]}.json"
        shops.append(InstanceEntry(label, *size, objective, instance.time_unit, reference.value, copy))
        for variant in variants:
            request = replace(config.request(variant, instance, variant.cores), objective=objective)
            cells.append(_make_cell(label, instance, variant, request, config.out))
            requests[cells[-1].key] = request
    name = config.name or ("compare-" + (shops[0].label if len(shops) == 1 else f"{len(shops)}-instances"))
    design = Design(name, config.seed, config.runs, tuple(shops), tuple(cells)).with_control(config.control)
    return RunPlan(config, design, {label: source.instance for label, source in loaded.items()}, requests)


def code_folder(code: UserCode) -> str:
    """Return the path of the copy of a user's source, within the experiment's folder."""
    return f"algorithms/{slug(code.attribute)}-{code.digest[:DIGEST_LENGTH]}"


def _make_cell(label: str, instance: Instance, variant: Variant, request: Request, out: Path | None) -> Cell:
    algorithm = get_algorithm(variant.algorithm)
    code = variant.algorithm if isinstance(variant.algorithm, UserCode) else None
    name = code.attribute if code else algorithm.name  # neither an edit nor a move changes the seeds
    parameters, defaults = request.resolved(), algorithm.recorded({})
    # Defaults are left out, so that a parameter added in a later release changes no seed.
    changed = {key: value for key, value in parameters.items() if (key, value) not in defaults.items()}
    seed = derive_seed(request.seed, _digest([instance.name, instance.fingerprint, name, changed]))
    budget, cores = algorithm.limits(request.budget).to_dict(), variant.cores or 1
    identity = [seed, parameters, request.objective, budget, request.max_makespan]
    identity.append(1 if variant.takes_any_cores else cores)  # so that it resumes on any machine
    stem, key = f"runs/{slug(instance.name)}/{slug(name)}", _digest(identity)[:16]
    if code and not (out and _predates_copies(code, out, f"{stem}-{key}")):
        key = _digest([*identity, code.digest])[:16]
    return Cell(label, variant.name, algorithm.name, budget, cores, seed, key, f"{stem}-{key}")


def _predates_copies(code: UserCode, out: Path, runs: str) -> bool:
    """Return whether the stored runs are of an added `Algorithm` whose source was not copied.

    Release 0.1 stored them so. The first algorithm of that name that comes is taken to be theirs.
    """
    if isinstance(code.algorithm, FunctionAlgorithm) or code.attribute in BUILT_IN:
        return False
    copies = out.glob(f"algorithms/{slug(code.attribute)}-{'?' * DIGEST_LENGTH}")
    return os.path.isdir(out / runs) and set(copies) <= {out / code_folder(code)}  # noqa: PTH112


def _digest(value: Any) -> str:
    plain = json.loads(json.dumps(value), parse_float=_same_number)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def _same_number(digits: str) -> float:
    """Parse a whole float as an int, so that a limit of 2.0 has the digest of a limit of 2."""
    number = float(digits)
    return int(number) if number.is_integer() else number
