"""Warnings about what a valid shop allows that its author may not expect."""

import numpy as np

from hfsp_cli.model.instance import UNLIMITED, Instance


def max_wait_warnings(instance: Instance) -> list[str]:
    """Return a warning for each stage where a job can keep `max_wait` by a pause, which is not a wait."""
    remarks = []
    limited_before = np.zeros(len(instance.jobs), np.bool_)
    for number, stage in enumerate(instance.stages):
        stops = [working is not None for working in instance.working_times[number]]
        limited_after = instance.max_waits[number] != UNLIMITED
        if stage.pausable and (stage.times[limited_after | limited_before][:, stops] > 1).any():
            remarks.append(
                f"in stage '{stage.name}', a job can keep its max_wait by pausing over closed time with part "
                "of its work done. If that would spoil it, set `pausable: false` there"
            )
        is_set_up_on_arrival = instance.setup_mode == "on_arrival" and stage.longest_setup
        if is_set_up_on_arrival and (stage.times[limited_before][:, stops] >= 0).any():
            remarks.append(
                f"in stage '{stage.name}', a job can keep its max_wait by sitting over closed time on a "
                "machine whose on_arrival setup has begun. `pausable: false` holds for processing only; "
                "with anticipatory setups the wait lasts until processing starts"
            )
        limited_before = limited_after | (limited_before & ~stage.visits)
    return remarks
