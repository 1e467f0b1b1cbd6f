"""What a run gives: a checked schedule, its metrics, and how it was found."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.mappings import without_none
from hfsp_cli.model.metrics import Metrics
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number
from hfsp_cli.model.version import __version__

if TYPE_CHECKING:
    import pandas

    Attached = Instance | None
else:
    Attached = InitVar[Instance | None]  # `replace` keeps it, while `==`, `asdict` and JSON pass it over

RESULT_FORMAT = 1
STATUSES = ("optimal", "feasible", "interrupted")


Value = TypeVar("Value", bound=Number)


class TracePoint(NamedTuple, Generic[Value]):
    """The moment at which the best value so far fell to `value`."""

    generation: int
    evaluations: int
    seconds: float
    value: Value  # in ticks during a search, and in the user's unit in a result


@dataclass(frozen=True, kw_only=True)
class Result:
    """A run's data, in the user's unit. What only a search has is None for an evaluated job sequence."""

    instance: str
    algorithm: str | None = None
    seed: int | None = None
    objective: str
    value: Number
    lower_bound: Number | None = None
    status: str = "feasible"
    cut_short: bool | None = None  # true if the budget ended before NEH had inserted every job
    metrics: Metrics
    evaluations: int | None = None
    generations: int | None = None
    converged_at: int | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    workers: int | None = None
    time_unit: str = ""
    start: str | None = None  # time 0 on the plant's clock
    max_makespan: Number | None = None
    budget: Mapping[str, Number] | None = None
    parameters: Mapping[str, Any] | None = None
    version: str = __version__
    families: Mapping[str, str] | None = field(default=None, repr=False)  # of the jobs that have one
    replanning: Replanning | None = field(default=None, repr=False)
    operations: tuple[Operation, ...] = field(repr=False)
    trace: tuple[TracePoint[Number], ...] | None = field(default=None, repr=False)
    shop: Attached = None  # the instance itself, for files and plots

    def __post_init__(self, shop: Instance | None) -> None:  # type: ignore[override]
        object.__setattr__(self, "shop", shop)

    @property
    def values(self) -> tuple[Number, ...]:
        """The value in each priority level. `value` and `lower_bound` are those of the first."""
        return Objective(self.objective).values(self.metrics)

    @property
    def now(self) -> Number | None:
        """The time of replanning, if this is a revised plan."""
        return self.replanning.now if self.replanning else None

    @property
    def gap(self) -> float | None:
        """The share of the value that the bound leaves open: 0 at a proved optimum, at most 1."""
        if self.lower_bound is None:
            return None
        return (self.value - self.lower_bound) / self.value if self.value else 0.0

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document."""
        document = {item.name: getattr(self, item.name) for item in fields(self)}
        document["metrics"], document["values"] = self.metrics._asdict(), list(self.values)
        document["operations"] = [operation._asdict() for operation in self.operations]
        document["trace"] = None if self.trace is None else [point._asdict() for point in self.trace]
        document["now"], document["replanning"] = self.now, self.replanning and self.replanning.to_dict()
        return {"format": RESULT_FORMAT} | without_none(document)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Result":
        """Build a result from a document known to be sound; `formats` reads users' files."""
        values = {item.name: document[item.name] for item in fields(cls) if item.name in document}
        values["metrics"] = Metrics(**document["metrics"])
        values["operations"] = tuple(Operation(**operation) for operation in document["operations"])
        if document.get("trace") is not None:
            values["trace"] = tuple(TracePoint(**point) for point in document["trace"])
        if document.get("replanning") is not None:
            values["replanning"] = Replanning.from_dict({**document["replanning"], "now": document["now"]})
        return cls(**values)

    def to_frame(self) -> "pandas.DataFrame":
        """Return the schedule as a table with a row for each operation."""
        import pandas

        return pandas.DataFrame([operation._asdict() for operation in self.operations])


@dataclass(frozen=True)
class Front:
    """Schedules of which none beats another in both `objectives`, by the first of them rising."""

    points: tuple[Result, ...]
    interrupted: bool = False
    objectives: tuple[str, str] = ("setup", "makespan")

    def to_dict(self) -> dict[str, Any]:
        return {"objectives": list(self.objectives), "points": [point.to_dict() for point in self.points]}

    def to_frame(self) -> "pandas.DataFrame":
        """Return a table with a row of metrics for each schedule."""
        import pandas

        return pandas.DataFrame([point.metrics._asdict() for point in self.points])
