"""What the methods that search job permutations share."""

from dataclasses import dataclass
from itertools import pairwise

from hfsp_cli.algorithms.base import Outcome, Task, check_choice
from hfsp_cli.model.dispatch import MACHINE_RULES
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.result import TracePoint
from hfsp_cli.model.sequences import Sequences, sequences_of_lines

# Work is counted in pairs of job and machine that the decoder looks at, about one a nanosecond.
STEPS_PER_SECOND = 1e9
RULED_STEPS = 10  # what one such pair costs under a plant's rules
ROUTED_STEPS = 60  # and with routes, where the decoder looks for gaps
SLICE_SECONDS = 0.02


@dataclass(frozen=True)
class DecoderParameters:
    machine_rule: str = "first_free"

    def __post_init__(self) -> None:
        check_choice("machine_rule", self.machine_rule, MACHINE_RULES)

    @property
    def rule_code(self) -> int:
        return MACHINE_RULES.index(self.machine_rule)


def evaluation_seconds(instance: Instance) -> float:
    """Estimate the time to decode one permutation."""
    steps = len(instance.jobs) * instance.machine_count * (RULED_STEPS if instance.rules else 1)
    if instance.has_routes:
        steps = len(instance.network.machine) * ROUTED_STEPS
    return steps / STEPS_PER_SECOND


def slice_size(task: Task, seconds: float = SLICE_SECONDS) -> int:
    """Return how many permutations to decode between two looks at the clock; fewer under short limits."""
    seconds *= min(1.0, (task.budget.time_limit or 5.0) / 5.0)
    return 16 * max(1, int(seconds / evaluation_seconds(task.instance) / 16))


def decoded_sequences(instance: Instance, order: Ints, rule: int) -> Sequences:
    from hfsp_cli.kernels.core.shop import shop_of
    from hfsp_cli.kernels.decoder.batch import decode_permutation
    from hfsp_cli.kernels.network.graph import graph_of
    from hfsp_cli.kernels.network.placement import decoded_plan
    from hfsp_cli.kernels.network.plan import lines_in

    if instance.has_routes:
        graph = graph_of(instance)
        return sequences_of_lines(instance, lines_in(graph, decoded_plan(graph, order, rule)))
    sequences: list[list[list[int]]] = [[[] for _ in stage.machines] for stage in instance.stages]
    stages = decode_permutation(shop_of(instance), order, rule).tolist()
    for lines, placed in zip(sequences, stages, strict=True):
        for job, machine in placed:
            if machine >= 0:
                lines[machine].append(job)
    return sequences


def order_outcome(
    task: Task, order: Ints, rule: int, trace: list[TracePoint[int]], evaluations: int, generations: int
) -> Outcome:
    """Build the outcome for a search's best permutation, from a trace that holds packed costs."""
    values = [point._replace(value=task.goal.first_level(point.value)) for point in trace]
    falls = values[:1] + [later for earlier, later in pairwise(values) if later.value < earlier.value]
    sequences = decoded_sequences(task.instance, order, rule)
    return Outcome(sequences, falls[-1].value, evaluations, generations, falls)
