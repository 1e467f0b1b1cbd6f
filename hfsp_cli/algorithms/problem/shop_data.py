"""A shop as numpy arrays in the user's unit, for algorithms that look at more than values."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.algorithms.neh import mean_times
from hfsp_cli.model.instance import BARRED, UNLIMITED, Instance, Ints, Stage

Times = NDArray[np.float64]


class ShopData:
    """A shop's read-only arrays, made on first use. Infinity stands for "never" and "no limit"."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.num_jobs, self.num_stages = len(instance.jobs), len(instance.stages)
        self.num_machines = tuple(len(stage.machines) for stage in instance.stages)

    @cached_property
    def operations(self) -> tuple[tuple[int, str], ...]:
        """Each operation's job index and step. In a shop with steps, sequences list indices into this."""
        network = self._instance.network
        return tuple(zip(network.job.tolist(), network.step_names, strict=True))

    @cached_property
    def times(self) -> tuple[Times, ...]:
        """The processing times, by [stage][job, machine]."""
        return tuple(self._to_user_unit(stage.times, infinite=BARRED) for stage in self._instance.stages)

    @cached_property
    def mean_times(self) -> Times:
        """The mean times over the eligible machines, by [job, stage]; 0 where the job skips the stage."""
        return self._to_user_unit(mean_times(self._instance).T)

    @cached_property
    def setups(self) -> tuple[Times, ...]:
        """The setup times, by [stage][machine, job before, job]."""
        shared: dict[tuple[int, int], Times] = {}
        for stage in self._instance.stages:
            if (key := (id(stage.setups), id(stage.setup_times))) not in shared:
                shared[key] = self._to_user_unit(self._setup_ticks(stage))
        return tuple(
            np.broadcast_to(shared[id(stage.setups), id(stage.setup_times)], (count, *[self.num_jobs] * 2))
            for stage, count in zip(self._instance.stages, self.num_machines, strict=True)
        )

    def _setup_ticks(self, stage: Stage) -> Ints:
        family, ticks = self.family, stage.setups.tables if stage.setups else np.zeros((1, 1, 1), np.int64)
        if stage.setups and stage.setups.by_family:
            ticks = ticks[:, family[:, None], family]
        if stage.setup_times is not None:
            ticks = ticks + stage.setup_times.T[:, None, :] * (family[:, None] != family)
        return ticks

    @cached_property
    def first_setups(self) -> tuple[Times, ...]:
        """The setup times of a machine's first job, by [stage][machine, job]."""
        return tuple(
            self._to_user_unit([self._instance.first_setups(stage, machine) for machine in range(count)])
            for stage, count in zip(self._instance.stages, self.num_machines, strict=True)
        )

    @cached_property
    def release(self) -> Times:
        return self._to_user_unit([job.release for job in self._instance.jobs])

    @cached_property
    def due(self) -> Times:
        return self._to_user_unit([np.inf if job.due is None else job.due for job in self._instance.jobs])

    @cached_property
    def weight(self) -> Times:
        weights = np.array([job.weight for job in self._instance.jobs])
        return _read_only(weights / 10**self._instance.weight_decimals)

    @cached_property
    def family(self) -> Ints:
        """Each job's index in `instance.families`."""
        return _read_only(np.array(self._instance.family_index, np.int64))

    @cached_property
    def transport(self) -> Times:
        """The transport times on leaving a stage, by [job, stage]."""
        return self._to_user_unit(self._instance.transports.T)

    @cached_property
    def max_wait(self) -> Times:
        """The longest waits on leaving a stage, by [job, stage]."""
        return self._to_user_unit(self._instance.max_waits.T, infinite=UNLIMITED)

    def _to_user_unit(self, ticks: Any, infinite: int | None = None) -> Times:
        times = np.asarray(ticks) / 10**self._instance.decimals
        if infinite is not None:
            times[ticks == infinite] = np.inf
        return _read_only(times)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
