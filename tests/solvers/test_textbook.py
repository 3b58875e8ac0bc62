"""Worked examples with known answers."""

import numpy as np
import pytest

import powerflow_cli as pf
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.methods.gauss_seidel import gauss_seidel

from support.cli import pf as run


def table_after(report, title, occurrence=0):
    lines = report.split(f"{title}\n\n")[occurrence + 1].split("\n\n")[0].splitlines()
    return [" ".join(line.split()) for line in lines]


def test_psat_report_to_the_last_digit():
    report = run("solve", "psat3").stdout
    assert table_after(report, "POWER FLOW RESULTS") == [
        "Bus V phase P gen Q gen P load Q load",
        "[p.u.] [rad] [p.u.] [p.u.] [p.u.] [p.u.]",
        "Bus1 1 0 0.20923 0.36021 0 0",
        "Bus2 1 0.06181 0.8 0.33019 0 0",
        "Bus3 0.96199 -0.018 0 0 1 0.6",
    ]
    assert table_after(report, "LINE FLOWS") == [
        "From Bus To Bus Line P Flow Q Flow P Loss Q Loss",
        "[p.u.] [p.u.] [p.u.] [p.u.]",
        "Bus1 Bus3 1 0.20923 0.36021 0.00174 0.01643",
        "Bus3 Bus2 2 -0.79251 -0.25622 0.00749 0.07397",
    ]
    assert table_after(report, "LINE FLOWS", 1)[2:] == [
        "Bus3 Bus1 1 -0.20749 -0.34378 0.00174 0.01643",
        "Bus2 Bus3 2 0.8 0.33019 0.00749 0.07397",
    ]


def test_psat_report_with_the_third_line():
    report = run("solve", "psat3_meshed").stdout
    assert table_after(report, "POWER FLOW RESULTS")[2:] == [
        "Bus1 1 0 0.20794 0.3631 0 0",
        "Bus2 1 0.02016 0.8 0.31337 0 0",
        "Bus3 0.96244 -0.03878 0 0 1 0.6",
    ]
    assert [row.split()[:5] for row in table_after(report, "LINE FLOWS")[2:]] == [
        ["Bus1", "Bus2", "1", "-0.19941", "0.02147"],
        ["Bus1", "Bus3", "2", "0.40735", "0.34162"],
        ["Bus3", "Bus2", "3", "-0.59548", "-0.28571"],
    ]


def test_two_buses_give_the_upper_root_and_the_closed_form_limit():
    network = pf.read_case("two_bus")
    assert pf.solve(network, tol=1e-13).vm_pu[1] == pytest.approx(0.870098512484157, abs=1e-13)
    assert pf.margin(network).max_scale == pytest.approx(1.7839459, abs=2e-7)


@pytest.mark.parametrize("method", ["newton", "newton-cartesian", "gauss-seidel"])
def test_a_resistive_line(method):
    assert pf.solve(pf.read_case("two_bus_resistive"), method).vm_pu[1] == pytest.approx(1.24162, abs=5e-6)


def test_gauss_seidel_sweeps_in_place():
    circuit = Circuit(pf.read_case("three_bus_resistive"))
    sweeps = gauss_seidel(circuit.equations.at(np.ones(3, complex)), acceleration=1)
    for wanted in ([1, 1.133, 0.944], [1, 1.087, 0.923]):
        assert next(sweeps).voltage[circuit.grid.node_of_bus] == pytest.approx(wanted, abs=5e-4)


def test_dc_by_hand():
    four, three = (pf.solve(pf.read_case(name), "dc") for name in ("dc4", "dc3"))
    assert np.radians(four.va_deg) == pytest.approx([0, -0.025, -0.15, -0.025])
    assert four.tables["branches"]["p_from_mw"] == pytest.approx([25, 150, 25, 125, -125])
    assert np.radians(three.va_deg) == pytest.approx([0.02, -0.1, 0])


def test_six_buses():
    solution = pf.solve(pf.read_case("wood6"))
    assert solution.generators.p_mw[0] == pytest.approx(107.8755, abs=5e-5)
    assert solution.totals["p_loss_mw"] == pytest.approx(7.8755, abs=5e-5)
    assert solution.vm_pu[3:] == pytest.approx([0.989373, 0.985445, 1.004425], abs=5e-7)
