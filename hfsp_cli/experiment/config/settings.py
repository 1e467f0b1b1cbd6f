"""What a config says, and how flags win over it."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hfsp_cli.algorithms.base import Algorithm, Host
from hfsp_cli.algorithms.registry import AlgorithmLike, PinnedAlgorithm, get_algorithm, pin_algorithm
from hfsp_cli.algorithms.run import Request
from hfsp_cli.formats.options import merged_options
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.mappings import without_none
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.budget import Budget, check_count, is_number
from hfsp_cli.runtime.pool import MAX_WORKERS, available_cores

PAPER_ALGORITHMS = ("ga", "aga", "piga")
TIME_LIMITS = ("time_limit", "time_per_operation")
LIMITS = ("generations", "max_evaluations", *TIME_LIMITS)
ALL_CORES = "all"
MAX_RUNS = 10_000_000
MAX_VARIANTS = 1_000

Limits = Mapping[str, Any]
Cores = Any  # a count, or ALL_CORES until `Config.variants` has resolved that


def check_cores(cores: Cores) -> None:
    if cores != ALL_CORES:
        check_count("cores", cores, 1, MAX_WORKERS)


def check_limits(limits: Limits) -> None:
    Budget(**{name: limit for name, limit in limits.items() if name != "time_per_operation"})
    check_seconds("time_per_operation", limits.get("time_per_operation", 1))


def check_seconds(name: str, seconds: Any) -> None:
    if not (is_number(seconds) and seconds > 0):
        raise InputError(f"{name} is {seconds!r}", "Give a number of seconds above 0.")


def budget_for(limits: Limits, instance: Instance) -> Budget:
    """Return the budget on one instance, with `time_per_operation` scaled by its operations."""
    limits = dict(limits)
    if per_operation := limits.pop("time_per_operation", None):
        # Without steps, skipped stages count too: the budgets of stored experiments depend on it.
        cells = len(instance.jobs) * len(instance.stages)
        operations = instance.network.num_operations if "steps" in instance.rules else cells
        scaled = float(f"{per_operation * operations:.12g}")
        limits["time_limit"] = min(scaled, limits.get("time_limit", math.inf))
    return Budget(**limits)


@dataclass(frozen=True)
class Variant:
    """An algorithm under a name of its own. `sweep` stands for one variant at each point of its grid."""

    name: str
    algorithm: PinnedAlgorithm
    parameters: Mapping[str, Any] = field(default_factory=dict)
    limits: Limits = field(default_factory=dict)
    cores: Cores | None = None
    sweep: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    takes_any_cores: bool = False  # it was given ALL_CORES, and its values are the same with any number

    @classmethod
    def of(cls, algorithm: AlgorithmLike, other_names: Iterable[str] = ()) -> "Variant":
        """Return the variant that is the algorithm with its defaults, under its own name."""
        pinned = pin_algorithm(algorithm, other_names=other_names)
        return cls(str(pinned), pinned)

    def expand_sweep(self) -> Iterator["Variant"]:
        takes = get_algorithm(self.algorithm).parameter_names.__contains__
        for values in itertools.product(*self.sweep.values()):
            point = dict(zip(self.sweep, values, strict=True))
            name = " ".join([self.name, *(f"{key}={_value_label(value)}" for key, value in point.items())])
            limits = {key: point.pop(key) for key in LIMITS if key in point and not takes(key)}
            cores = self.cores if takes("cores") else point.pop("cores", self.cores)
            parameters = {**self.parameters, **point}
            yield Variant(name, self.algorithm, parameters, {**self.limits, **limits}, cores)


def _value_label(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "-".join(map(_value_label, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Config:
    """A config's settings. The fields named `forced_` hold flags, which win over every variant too."""

    file: str = ""
    name: str = ""
    instances: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    algorithms: tuple[Variant, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    limits: Limits = field(default_factory=dict)
    objective: str | None = None
    seed: int = 1
    max_makespan: Number | None = None
    runs: int = 10
    cores: Cores = 1
    reference: Path | None = None
    control: str | None = None
    workers: int | None = None
    scheduler: str | None = None
    scheduler_timeout: float = 10
    out: Path | None = None
    plots: bool = True
    forced_parameters: Mapping[str, Any] = field(default_factory=dict)
    forced_limits: Limits = field(default_factory=dict)
    host: Host = field(default_factory=Host)

    def __post_init__(self) -> None:
        check_count("runs", self.runs, 1, MAX_RUNS)
        check_cores(self.cores)
        check_seconds("scheduler_timeout", self.scheduler_timeout)
        check_limits(self.limits)
        check_limits(self.forced_limits)
        Request(
            objective=self.objective, seed=self.seed, max_makespan=self.max_makespan, workers=self.workers
        )

    def override(
        self,
        *,
        instances: Sequence[Any] | None = None,
        algorithms: Sequence[AlgorithmLike | Variant] | None = None,
        parameters: Mapping[str, Any] | None = None,
        reading: Mapping[str, Any] | None = None,
        **flags: Any,
    ) -> "Config":
        """Return the config with these flags in force. None, or an empty collection, is a flag not given."""
        flags = without_none(flags)
        if flags.pop("no_plots", False):
            flags["plots"] = False
        limits = {name: flags.pop(name) for name in LIMITS if name in flags}
        flags |= {name: Path(flags[name]) for name in ("out", "reference") if name in flags}
        chosen = [variant for choice in algorithms or () for variant in self._variants_named(choice)]
        return replace(
            self,
            instances=tuple(map(str, instances or self.instances)),
            algorithms=tuple(chosen or self.algorithms),
            reading=merged_options(self.reading, without_none(reading or {})),
            forced_parameters={**self.forced_parameters, **(parameters or {})},
            forced_limits={**self.forced_limits, **limits},
            **flags,
        )

    def _variants_named(self, choice: AlgorithmLike | Variant) -> list[Variant]:
        if isinstance(choice, Variant):
            return [choice]
        points = [point for variant in self.algorithms for point in variant.expand_sweep()]
        for known in (self.algorithms, points):
            if found := [variant for variant in known if variant.name == choice]:
                return found
        return [Variant.of(choice, (variant.name for variant in self.algorithms))]

    def variants(self, default: Sequence[str] = PAPER_ALGORITHMS) -> list[Variant]:
        """Return every variant, with sweeps expanded and the shared settings and flags applied."""
        entries = self.algorithms or list(map(Variant.of, default))
        for name in without_none(self.forced_parameters):
            takers_of(name, [entry.algorithm for entry in entries])
        variants: dict[str, Variant] = {}
        for entry in entries:
            own = get_algorithm(entry.algorithm).parameter_names
            forced = {*self._parameter_flags(entry), *self._overridden_limit_names().difference(own)}
            sweep = {key: values for key, values in entry.sweep.items() if key not in forced}
            for point in map(self._with_shared_settings, replace(entry, sweep=sweep).expand_sweep()):
                if (first := variants.setdefault(point.name, point)) is not point and first != point:
                    raise InputError(
                        f"two algorithms are named '{point.name}'", "Give each a name of its own."
                    )
                if len(variants) > MAX_VARIANTS:
                    raise InputError(f"there are more than {MAX_VARIANTS:,} variants", "Sweep fewer values.")
        return list(variants.values())

    def _parameter_flags(self, variant: Variant) -> dict[str, Any]:
        """Return the parameter flags that apply to a variant. Only a user's function can be given None."""
        is_ours, takes = isinstance(variant.algorithm, str), get_algorithm(variant.algorithm).takes
        forced = without_none(self.forced_parameters) if is_ours else self.forced_parameters
        return {name: value for name, value in forced.items() if takes(name)}

    def _with_shared_settings(self, variant: Variant) -> Variant:
        algorithm = get_algorithm(variant.algorithm)
        shared = {name: value for name, value in self.parameters.items() if algorithm.takes(name)}
        parameters = {**shared, **variant.parameters, **self._parameter_flags(variant)}
        cores = self.cores if variant.cores is None else variant.cores
        check_cores(cores)
        if (
            wants_all := cores == ALL_CORES
        ):  # a cluster's workers are not known yet, and usually have one each
            cores = 1 if self.scheduler else min(self.workers or MAX_WORKERS, available_cores())
        cores = min(cores, algorithm.cores(algorithm.configure(parameters)))
        limits = self._limits_with_flags(variant.limits or self.limits)
        check_limits(limits)
        is_timed = any(name in (limits or algorithm.default_budget.to_dict()) for name in TIME_LIMITS)
        any_cores = wants_all and not (is_timed or algorithm.workers_change_result)
        return replace(variant, parameters=parameters, limits=limits, cores=cores, takes_any_cores=any_cores)

    def _overridden_limit_names(self) -> set[str]:
        forced = set(self.forced_limits)
        return forced.union(TIME_LIMITS) if forced.intersection(TIME_LIMITS) else forced

    def _limits_with_flags(self, limits: Limits) -> Limits:
        kept = {name: limit for name, limit in limits.items() if name not in self._overridden_limit_names()}
        return {**kept, **self.forced_limits}

    def budget(self, instance: Instance) -> Budget:
        """Return the budget that the config and the flags give every algorithm."""
        return budget_for(self._limits_with_flags(self.limits), instance)

    def request(self, variant: Variant, instance: Instance, workers: int | None) -> Request:
        return Request(
            algorithm=variant.algorithm,
            objective=self.objective,
            seed=self.seed,
            budget=budget_for(variant.limits, instance),
            max_makespan=self.max_makespan,
            parameters=dict(variant.parameters),
            workers=workers,
            # A Dask worker is a daemon, and so may start no process.
            host=self.host._replace(starts_processes=False) if self.scheduler else self.host,
        )

    def single_request(self, instance: Instance, default: str = "piga") -> Request:
        """Return the request of `solve`: for the only algorithm named, or else for the default."""
        variants = self.variants(default=[default])
        chosen = [variant for variant in variants if len(variants) == 1 or variant.name == default]
        if not chosen:
            names = suggest("", [variant.name for variant in variants])
            raise InputError("the config names several algorithms", f"Choose with --algo. {names}", self.file)
        return self.request(chosen[0], instance, self.workers)


def takers_of(parameter: str, among: Iterable[PinnedAlgorithm]) -> list[Algorithm]:
    """Return the algorithms that have the parameter, or raise an error if none has."""
    algorithms = list(map(get_algorithm, dict.fromkeys(among)))
    if takers := [algorithm for algorithm in algorithms if algorithm.takes(parameter)]:
        return takers
    known = dict.fromkeys(name for algorithm in algorithms for name in algorithm.parameter_names)
    hint = suggest(parameter[:80], known) if known else "Leave it out."
    if parameter in LIMITS:
        flag = "--" + parameter.replace("_", "-")
        hint = f"It is a limit: put it beside 'parameters:', not under it, or use {flag}."
    names = ", ".join(algorithm.name for algorithm in algorithms)
    raise InputError(f"'{parameter[:80]}' is no parameter of {names}", hint)
