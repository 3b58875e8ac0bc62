"""Tasks on an existing Dask cluster. All data travels with them, and the scheduler itself needs no pf."""

import logging
import operator
import pickle
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any

from powerflow_cli.errors import InputError, PowerFlowError
from powerflow_cli.studies.executors.remote import Runner
from powerflow_cli.studies.executors.task import Failure, Task

CONNECT_SECONDS = 3
WORKERLESS_SECONDS = 30.0  # a restarted worker is back well within this
QUEUED = 8  # tasks for each thread of the cluster, which hides the round trips


def run_on_cluster(
    task: Task, items: Iterable[Any], address: str, jobs: int | None, timeout: float | None
) -> Iterator[Any]:
    """`jobs` limits the tasks in the cluster at a time, which leaves room for its other users."""
    with _connection(address) as client:
        runner = client.submit(pickle.loads, pickle.dumps(Runner(pickle.dumps(task), timeout)), pure=False)
        _await(client, runner, address)
        if error := runner.exception():
            raise PowerFlowError(
                f"the workers of {address} cannot run pf: {error}. Install this version of pf on each."
            )
        window = jobs or QUEUED * max(sum(client.nthreads().values()), 2)
        futures = (client.submit(operator.call, runner, pickle.dumps(item), pure=False) for item in items)
        pending = deque(islice(futures, window))
        while pending:
            result = _result(client, pending.popleft(), address)
            pending.extend(islice(futures, 1))
            yield result


@contextmanager
def _connection(address: str) -> Iterator[Any]:
    distributed = _distributed()
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what matters of its log becomes our own message
    with import_module("dask").config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        client = _connect(distributed, address)
        try:
            yield client
        except (OSError, CancelledError, distributed.client.ClosedClientError):
            raise _lost(address) from None
        finally:
            client.close()


def _distributed() -> Any:
    try:
        return import_module("distributed")
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'powerflow-cli[cluster]'") from None


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"--scheduler is '{address}'; give an address such as tcp://host:8786.") from None
    except OSError:
        raise PowerFlowError(
            f"no Dask scheduler answers at {address}. Check the address, and that `dask scheduler` runs there."
        ) from None


def _result(client: Any, future: Any, address: str) -> Any:
    while True:
        _await(client, future, address)
        try:
            return future.result(timeout=1)
        except TimeoutError:  # it went with its worker, and is being computed again
            continue
        except _distributed().KilledWorker:
            return Failure("failed", "each worker that took it died, perhaps for lack of memory.")
        except RuntimeError as error:
            return Failure("failed", f"its worker cannot run it: {error}.")


def _await(client: Any, future: Any, address: str) -> None:
    """Wait for a task for as long as there is a scheduler, and a worker."""
    last_worker = time.monotonic()
    while not future.done():
        try:
            future.exception(timeout=1)
        except TimeoutError:
            if client.status != "running":
                raise _lost(address) from None
            if client.nthreads():
                last_worker = time.monotonic()
            elif time.monotonic() - last_worker > WORKERLESS_SECONDS:
                raise PowerFlowError(f"{address} has no workers. Start some with `dask worker {address}`.") from None


def _lost(address: str) -> PowerFlowError:
    return PowerFlowError(f"lost the scheduler at {address}. Start it again, then run this again.")
