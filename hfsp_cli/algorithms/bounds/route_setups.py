"""Lower bounds on the setups of a shop with routes: those of each stage, and the steps' own."""

import numpy as np

from hfsp_cli.algorithms.bounds.stage_setups import best_bound, build_cover, setup_bounds
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.longest_paths import least_by_operation

MAX_COVER_CELLS = 4e6  # pairs of operation and machine, in all stages together


def total_setup_bound(instance: Instance) -> int:
    own = int(_step_kinds(instance)[1].sum()) if "steps" in instance.rules else 0
    return sum(least_stage_setups(instance)) + own


@per_instance
def least_stage_setups(instance: Instance) -> list[int]:
    """Return a bound on each stage's setups for the operations that can't run elsewhere."""
    if "steps" not in instance.rules:
        return [bound.least for bound in setup_bounds(instance)]
    share = 1 / max(1, sum(map(bool, instance.longest_setups)))
    return [
        _least_stage_setup(instance, number, share) if longest else 0
        for number, longest in enumerate(instance.longest_setups)
    ]


def _least_stage_setup(instance: Instance, number: int, share: float) -> int:
    network, stage = instance.network, instance.stages[number]
    is_here = network.stage[network.machine] == number
    modes = np.flatnonzero(is_here & network.is_allowed)
    ops, items = np.unique(network.operation[modes], return_inverse=True)
    if not 0 < len(ops) * len(stage.machines) <= MAX_COVER_CELLS * share:
        return 0
    allowed = np.zeros((len(stage.machines), len(ops)), np.bool_)
    allowed[network.machine[modes] - network.first_machine[number], items] = True
    cover = build_cover(instance, stage, network.job[ops], allowed)
    is_confined = least_by_operation(instance, is_here.astype(np.int64))[ops] > 0
    if is_confined.all():
        return best_bound(cover, share).least
    # The others may stay away, or come just to lie between two that are far apart.
    return int(np.minimum(cover.entries, cover.initial).min(axis=0)[is_confined].sum())


def least_step_setups(instance: Instance, ops: Ints) -> int:
    """Return a bound on the steps' own setups that these operations need: one for each family and step."""
    kinds, setups = _step_kinds(instance)
    return int(setups[np.unique(kinds[ops])].sum())


@per_instance
def _step_kinds(instance: Instance) -> tuple[Ints, Ints]:
    """Return each operation's kind, and each kind's least setup, which is 0 if some machine ran it last."""
    network, numbers = instance.network, dict[tuple[str, str], int]()
    if not network.step_setup.any():
        return np.zeros(network.num_operations, np.int64), np.zeros(1, np.int64)
    names = map(instance.step_kind, range(network.num_operations))
    kinds = np.array([numbers.setdefault(name, len(numbers)) for name in names])
    setups = np.full(len(numbers), network.step_setup.max())
    np.minimum.at(setups, kinds, least_by_operation(instance, network.step_setup))
    last_steps = instance.carryover.last_steps if instance.carryover else ()
    setups[[numbers[last] for last in last_steps if last in numbers]] = 0
    return kinds, setups
