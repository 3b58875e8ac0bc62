"""Tasks on this machine's cores. The standard pools can neither time a task out nor outlive a killed worker."""

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from powerflow_cli.studies.executors.task import LEAD, Task
from powerflow_cli.studies.executors.worker import Worker, finished

# A fork starts in a millisecond, with everything imported. Windows has none, and macOS's libraries do not survive one.
START_METHOD = "spawn" if sys.platform in ("win32", "darwin") else "fork"


def run_locally(task: Task, items: Iterable[Any], jobs: int, timeout: float | None) -> Iterator[Any]:
    pool, waiting = _Pool(task, timeout), enumerate(items)
    results: dict[int, Any] = {}
    due = 0
    try:
        while True:
            room = min(jobs, jobs * LEAD - len(results)) - len(pool.busy)
            for position, item in islice(waiting, room):
                pool.begin(position, item)
            if due in results:
                yield results.pop(due)
                due += 1
            elif pool.busy:
                results |= pool.collect()
            else:
                return
    finally:
        pool.stop()


class _Pool:
    """Starts workers as they are needed, which also replaces those that are lost."""

    def __init__(self, task: Task, timeout: float | None) -> None:
        self.task, self.timeout = task, timeout
        self.idle: list[Worker] = []
        self.busy: dict[Worker, int] = {}  # with the position of its item

    def begin(self, position: int, item: Any) -> None:
        while self.idle and not self.idle[-1].is_alive:
            self.idle.pop().stop()
        worker = self.idle.pop() if self.idle else Worker(self.task, self.timeout, START_METHOD)
        self.busy[worker] = position
        worker.begin(item)

    def collect(self) -> dict[int, Any]:
        """Wait for at least one result, and return them by position."""
        done = finished(self.busy)
        self.idle += done
        return {self.busy.pop(worker): worker.result() for worker in done}

    def stop(self) -> None:
        for worker in [*self.idle, *self.busy]:
            worker.stop()
