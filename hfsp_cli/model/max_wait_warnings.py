"""Warnings about what a valid shop allows that its author may not expect."""

import numpy as np

from hfsp_cli.model.instance import UNLIMITED, Instance


def max_wait_warnings(instance: Instance) -> list[str]:
    """Return a warning for each stage where a job can keep `max_wait` by a pause, which is not a wait."""
    if not {"max_wait", "calendars"} <= instance.rules:
        return []
    network, remarks = instance.network, []
    limited_after = network.max_wait != UNLIMITED  # by mode, like the arrays below
    limited_before = np.isin(network.operation, network.successor[network.operation[limited_after]])
    stops = np.array([each is not None for row in instance.working_times for each in row])[network.machine]
    for number, stage in enumerate(instance.stages):
        here = stops & (network.stage[network.machine] == number)
        if stage.pausable and (network.time[here & (limited_after | limited_before)] > 1).any():
            remarks.append(
                f"in stage '{stage.name}', a job can keep its max_wait by pausing over closed time with part "
                "of its work done. If that would spoil it, set `pausable: false` there"
            )
        has_setup = (network.step_setup > 0) | bool(stage.longest_setup)
        if instance.setup_mode == "on_arrival" and (here & limited_before & has_setup).any():
            remarks.append(
                f"in stage '{stage.name}', a job can keep its max_wait by sitting over closed time on a "
                "machine whose on_arrival setup has begun. `pausable: false` holds for processing only; "
                "with anticipatory setups the wait lasts until processing starts"
            )
    return remarks
