"""Running many independent tasks: in this process, on local workers, or on a Dask cluster."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from powerflow_cli.errors import InputError
from powerflow_cli.studies.executors.task import Failure, attempt

__all__ = ["Failure", "Progress", "run_tasks"]

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[Iterable[Any], int], Iterable[Any]]  # passes on so many results, and shows how far they are


def run_tasks(
    function: Callable[[Any, Item], Result],
    items: Iterable[Item],
    shared: Any = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> Iterator[Result | Failure]:
    """Yield `function(shared, item)` for each item, in order, working only a little ahead of the reader.

    An exception, a lost worker or more than `timeout` seconds gives a Failure for that item alone. Each worker gets
    `shared` once and keeps it, so it may hold a cache. The function, `shared`, items and results must pickle.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}; give a number of workers, such as 4.")
    if timeout is not None and not 0 < timeout < math.inf:
        raise InputError(f"--timeout is {timeout:g}; give a positive number of seconds, such as 60.")
    task = partial(attempt, function, shared)
    if scheduler is not None:
        from powerflow_cli.studies.executors.cluster import run_on_cluster

        return run_on_cluster(task, items, scheduler, jobs, timeout)
    jobs = jobs or _cores()
    if jobs == 1 and timeout is None:
        return map(task, items)
    from powerflow_cli.studies.executors.local import run_locally

    return run_locally(task, items, jobs, timeout)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
