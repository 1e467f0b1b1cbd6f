"""What a worker is sent: some runs of one cell. Short runs travel together, to share the cost of the trip."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from hfsp_cli.algorithms.run import Request, run
from hfsp_cli.algorithms.user.tracebacks import user_fault
from hfsp_cli.experiment.design import Cell
from hfsp_cli.experiment.storage.records import Run, failure, seal
from hfsp_cli.experiment.storage.store import Store
from hfsp_cli.model.errors import HfspError
from hfsp_cli.model.instance import Instance
from hfsp_cli.runtime.monitor import Monitor


class FinishedRuns(NamedTuple):
    """The runs that ended, each with its record unless that is stored already; and why storing failed."""

    runs: list[tuple[Run, bytes | None]]
    seconds: float
    error: HfspError | None = None


@dataclass(frozen=True, eq=False)
class RunBatch:
    """Some runs of one cell, as work for an executor. With a `folder`, each is stored as it ends."""

    instance: Instance
    request: Request
    cell: Cell
    numbers: tuple[int, ...]
    folder: Path | None

    @property
    def cores(self) -> int:
        return self.cell.cores

    def __call__(self, monitor: Monitor) -> FinishedRuns:
        started = time.perf_counter()
        store = Store(self.folder) if self.folder else None
        exact_decimals = bool(self.instance.decimals or self.instance.weight_decimals)
        runs: list[tuple[Run, bytes | None]] = []
        for number in self.numbers:
            if monitor.should_stop() or not (document := self._run_to_document(number, monitor)):
                break
            record = seal(self.cell, number, document, exact_decimals)
            ended = Run.of(number, document)
            if store:
                try:
                    store.save(self.cell, ended, record)
                except HfspError as error:
                    return FinishedRuns(runs, 0, error)
            runs.append((ended, None if store else record))
        return FinishedRuns(runs, time.perf_counter() - started)

    def _run_to_document(self, number: int, monitor: Monitor) -> dict[str, Any] | None:
        seed = self.cell.seed_of(number)
        try:
            return run(self.instance, replace(self.request, seed=seed), monitor).to_dict()
        except KeyboardInterrupt:
            return None  # stopped before it had a schedule
        except Exception as error:  # one run's fault must not end days of others
            if fault := user_fault(error):
                return failure(seed, fault.summary, fault.traceback)
            kind = "" if isinstance(error, HfspError) else f"{type(error).__name__}: "
            return failure(seed, f"{kind}{error}")
