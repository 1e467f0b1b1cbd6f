"""What `hfsp generate` is asked to make."""

from dataclasses import dataclass
from typing import Any

from hfsp_cli.formats.limits import MAX_NUMBER
from hfsp_cli.model.errors import InputError, suggest

Bounds = tuple[int, int]  # the least and the most, both included
SETUP_TABLES = ("none", "shared", "stage", "machine")
ROUTES = ("job-shop", "return-visits", "assembly")
_BOOK_DEFAULTS = {
    "times": (20, 160),
    "setup_tables": "stage",
    "setup_times": (10, 60),
    "due": True,
    "weights": (1, 3),
    "shifts": (2, 3),
}
_NUM_PRODUCTS = 12


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The settings of a random shop. Each field is the flag of its name of `hfsp generate`."""

    jobs: int = 20
    stages: int | None = None  # as many as `machines` lists, or else 4
    machines: tuple[Bounds, ...] = ((2, 4),)  # one span for all stages, or one for each
    identical: bool = False
    times: Bounds = (1, 99)
    setup_tables: str = "shared"
    setup_times: Bounds = (1, 20)
    setup_mode: str = "anticipatory"
    initial_setups: bool = False
    families: int | None = None
    release: bool = False
    due: bool = False
    weights: Bounds = (1, 1)
    skip: float = 0
    barred: float = 0
    order_book: bool = False
    shifts: Bounds | None = None  # a day, for each machine
    downtime: float = 0
    unpausable: float = 0
    routing_setups: Bounds | None = None
    set_up_for: bool = False
    transport: Bounds | None = None
    max_wait: Bounds | None = None
    blocking: bool = False
    routes: str | None = None
    deadlines: float = 0
    pins: float = 0

    @classmethod
    def from_flags(cls, **flags: Any) -> "Recipe":
        """Build a recipe from flags, where None and False are not given. An order book has own defaults."""
        given = {name: value for name, value in flags.items() if value is not None and value is not False}
        if given.get("order_book"):
            given = _BOOK_DEFAULTS | {"families": min(_NUM_PRODUCTS, given.get("jobs", cls.jobs))} | given
        return cls(**given)

    def __post_init__(self) -> None:
        if len(self.machines) not in (1, self.stage_count):
            problem = f"{len(self.machines)} machine counts do not fit {self.stage_count} stages"
            raise InputError(problem, "Give one count, or one for each stage.", place="--machines")
        ranges = ("times", "setup_times", "weights", "routing_setups", "transport", "max_wait")
        spans = [(name.replace("_", "-"), span, 0) for name in ranges if (span := getattr(self, name))]
        for flag, (low, high), least in spans + [("machines", span, 1) for span in self.machines]:
            if not least <= low <= high <= MAX_NUMBER:
                hint = f"Give a rising range from {least} or more, such as 2-4."
                raise InputError(f"{low}-{high} is not a usable range", hint, place=f"--{flag}")
        for flag, share in (("--skip", self.skip), ("--barred", self.barred)):
            if not 0 <= share < 1:
                raise InputError(f"{share} is not a share", "Give 0 or more, and less than 1.", place=flag)
        for name in ("downtime", "unpausable", "deadlines", "pins"):
            if not 0 <= (share := getattr(self, name)) <= 1:
                raise InputError(f"{share} is not a share", "Give one from 0 to 1.", place=f"--{name}")
        if self.routes and self.routes not in ROUTES:
            raise InputError(f"unknown value '{self.routes}'", suggest(self.routes, ROUTES), place="--routes")
        if self.routes == "assembly" and self.stage_count < 3:
            raise InputError(
                "an assembly needs a stage for each of two parts, and one to join them",
                "Give 3 or more.",
                place="--stages",
            )
        if self.shifts and not 1 <= self.shifts[0] <= self.shifts[1] <= 3:
            hint = "Give one of these, or a range such as 2-3."
            raise InputError("a day has 1, 2 or 3 shifts", hint, place="--shifts")
        if self.families is not None and not 1 <= self.families <= self.jobs:
            problem = f"{self.families} families do not fit {self.jobs} jobs"
            raise InputError(problem, "Give from 1 to as many as there are jobs.", place="--families")
        if self.setup_tables not in SETUP_TABLES:
            hint = suggest(self.setup_tables, SETUP_TABLES)
            raise InputError(f"unknown value '{self.setup_tables}'", hint, place="--setup-tables")

    @property
    def stage_count(self) -> int:
        return self.stages or (len(self.machines) if len(self.machines) > 1 else 4)
