"""A cold Newton solve"""

from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np

import powerflow_cli as pf

from measuring import Timed, call, medians, seconds
from networks import official
from peers import TOLERANCE, Lightsim, Pandapower, Pypower, polar, tables_in

CASES = ("case2869pegase", "case9241pegase", "case13659pegase", "case_ACTIVSg25k", "case_ACTIVSg70k")
AGREEMENT = 1e-6  # p.u.


def rows() -> Iterator[dict[str, str]]:
    ratios = []
    for name in CASES:
        network, case = pf.read_case(official(name)), tables_in(official(name))
        solution = solve(network)
        answer, lightsim = polar(solution.vm_pu, solution.va_deg), Lightsim(case)
        assert difference(lightsim, answer) < AGREEMENT, name
        rivals = call(solve, network), cold(lightsim), call(lambda network: solve(network).state, network)
        ours, theirs, with_flows = medians(min(41, 700_000 // len(answer)), *rivals)
        ratios.append((theirs / ours, theirs / with_flows))
        yield {
            "Case": name,
            "pf": seconds(ours),
            "lightsim2grid": seconds(theirs),
            "Ratio": f"{ratios[-1][0]:.2f}",
            "With pf's flows": f"{ratios[-1][1]:.2f}",
            "pandapower": further(Pandapower, case, answer),
            "PYPOWER": further(Pypower, case, answer),
        }
    bare, with_flows = map(geometric_mean, zip(*ratios, strict=True))
    yield {"Case": "geometric mean", "Ratio": f"{bare:.2f}", "With pf's flows": f"{with_flows:.2f}"}


def solve(network: pf.Network) -> pf.Solution:
    return pf.solve(network, "newton", "case", q_limits=False, tol=TOLERANCE)


def cold(peer: Lightsim | Pandapower | Pypower) -> Timed:
    return lambda: peer.prepare() or call(peer.solve)()


def difference(peer: Lightsim | Pandapower | Pypower, answer: np.ndarray) -> float:
    peer.prepare()
    return abs(peer.solve() - answer).max()


def further(engine: type[Pandapower | Pypower], case: dict, answer: np.ndarray) -> str:
    """Time an engine that is only for comparison, and say so if its answer is another."""
    try:
        peer = engine(case)
        off = difference(peer, answer)
    except Exception as error:
        return f"fails ({type(error).__name__})"
    return seconds(medians(3, cold(peer))[0]) + ("" if off < AGREEMENT else f" (off by {off:.1g} p.u.)")
