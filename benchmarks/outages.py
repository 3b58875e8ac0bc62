"""Contingencies"""

import os
from collections.abc import Iterator

import numpy as np

import powerflow_cli as pf

from measuring import PF, call, command, medians, peak_mib, ratio_row
from networks import official
from peers import Lightsim, tables_in

CASE = "case2869pegase"


def rows() -> Iterator[dict[str, str]]:
    peer, words = Lightsim(tables_in(official(CASE))), (PF, "contingency", official(CASE))
    peer.prepare()
    base = peer.solve()
    check_answers(peer.outages(base).get_voltages())
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    ours, theirs = medians(5, command(*words, "--no-q-limits", "--jobs", 1), call(peer.outages, base))
    os.sched_setaffinity(0, cores)
    yield ratio_row(f"{CASE}, one core, no limits", ours, "lightsim2grid", theirs, "6", faster=True)
    for measure, more in (("with limits", ()), ("no limits", ("--no-q-limits",))):
        two, one = medians(7, *(command(*words, *more, "--jobs", jobs) for jobs in (2, 1)))
        yield ratio_row(f"{CASE}, two jobs, {measure}", two, "one job", one, "1.6", faster=True)
    peak = peak_mib(PF, "contingency", official("case9241pegase"), "--format", "json")
    yield {"Measure": "case9241pegase as JSON, largest process", "Ratio": f"{peak:.0f} MiB", "Target": "500 MiB"}


def check_answers(voltages: np.ndarray) -> None:
    """The peer skips outages that split the network, and numbers lines before transformers; so compare sorted lists."""
    table = pf.contingency(pf.read_case(official(CASE)), q_limits=False).table
    ours, vm = table["vm_min_pu"][table["status"] == "solved"], abs(voltages).min(axis=1)
    assert abs(np.sort(ours) - np.sort(vm[vm > 0])).max() < 1e-6
