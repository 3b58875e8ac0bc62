"""Diagnosis, losses and dispatch"""

from collections.abc import Iterator

import powerflow_cli as pf

from measuring import PF, call, command, medians, ratio_row
from networks import official

OVERLOAD = 1.05  # of the largest scale


def rows() -> Iterator[dict[str, str]]:
    for name in ("case14", "case118", "case2869pegase", "case9241pegase", "case_ACTIVSg25k"):
        network = pf.read_case(official(name))
        heavy = pf.what_if(network, scale=OVERLOAD * pf.margin(network).max_scale)
        assert abs(pf.solve(heavy).diagnosis.max_scale * OVERLOAD - 1) < 1e-2
        failing, plain = medians(3, call(pf.solve, heavy), call(pf.solve, network))
        yield ratio_row(f"diagnosis of {name}", failing, "`solve()`", plain, "50")
    for study, name, target in (("losses", "case_ACTIVSg70k", "2"), ("dispatch", "case_ACTIVSg2000", "20")):
        ours, plain = medians(5, command(PF, study, official(name)), command(PF, "solve", official(name)))
        yield ratio_row(f"`pf {study}` on {name}", ours, "`pf solve`", plain, target)
