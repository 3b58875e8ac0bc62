"""Timing rivals in turns, so that a busy moment of the machine falls on all alike."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

PF = str(Path(sys.executable).with_name("pf"))
Timed = Callable[[], float]


def medians(repeats: int, *rivals: Timed) -> list[float]:
    """Return each rival's median seconds, after one round that warms the caches of the disk and of the imports."""
    rounds = [[rival() for rival in rivals] for _ in range(repeats + 1)][1:]
    return [median(times) for times in zip(*rounds, strict=True)]


def call(function: Callable[..., object], *arguments: object, **options: object) -> Timed:
    def timed() -> float:
        started = time.perf_counter()
        function(*arguments, **options)
        return time.perf_counter() - started

    return timed


def command(*words: object) -> Timed:
    return call(subprocess.run, list(map(str, words)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)


def peak_mib(*words: object) -> float:
    """Return the peak memory of a command's largest process, started from a small one: a fork inherits the peak."""
    script = (
        "import resource, subprocess, sys; "
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.check_output([sys.executable, "-c", script, *map(str, words)]))
    return peak / (2**20 if os.uname().sysname == "Darwin" else 2**10)


def seconds(value: float) -> str:
    return f"{value:.2f} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def ratio_row(
    measure: str, ours: float, against: str, theirs: float, target: str, faster: bool = False
) -> dict[str, str]:
    ratio = f"{theirs / ours:.2f} times as fast" if faster else f"{ours / theirs:.2f} times as long"
    return {
        "Measure": measure,
        "Time": seconds(ours),
        "Against": f"{against}, {seconds(theirs)}",
        "Ratio": ratio,
        "Target": target,
    }
