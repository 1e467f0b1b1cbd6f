"""What work that is already done or fixed leaves behind for the rest of a plan. All times are ticks."""

from dataclasses import dataclass
from typing import NamedTuple

from hfsp_cli.model.stage import Ints


class EarlierPlaces(NamedTuple):
    """Where an earlier plan had each operation. The metric `changes` counts those that have moved."""

    machine: Ints  # [operation]: -1 for one that does not count, and that is passed over as a predecessor too
    before: Ints  # [operation]: the one that it followed there, or -1


@dataclass(frozen=True, eq=False)
class Carryover:
    """The machines' first state in replanning. Machines and operations are numbered as in the network."""

    free_from: tuple[int, ...] = ()  # [machine]: when it can begin its first setup
    first_setups: Ints | None = None  # [job, machine]: the stage's whole setup for a job that comes first
    last_steps: tuple[tuple[str, str] | None, ...] = ()  # [machine]: the family and step that it ran last
    earlier: EarlierPlaces | None = None
