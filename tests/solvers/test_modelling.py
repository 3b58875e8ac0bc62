"""Buses, generators, islands, switches and reactive limits."""

import numpy as np
import pytest
from hypothesis import given

import powerflow_cli as pf
from powerflow_cli.model.network import ISOLATED, PV, SLACK
from powerflow_cli.solvers.options import METHODS

from support.networks import networks
from support.physics import assert_physics, edited, line, network_of, voltages

LOAD = {"p_load": 50, "q_load": 20}


def solved(buses, branches, generators, **options):
    solution = pf.solve(network_of(buses, branches, generators), **options)
    assert_physics(solution)
    return solution


@given(networks(end_shunts=True, load_parts=True))
def test_any_network_obeys_the_physics_or_is_explained(network):
    solution = pf.solve(network)
    if solution.converged:
        assert_physics(solution)
    else:
        assert solution.diagnosis.message.startswith("No solution") and solution.buses.empty


def test_a_pv_bus_without_a_running_generator_is_pq_and_a_unit_on_a_pq_bus_is_fixed():
    solution = solved(
        [{"kind": SLACK}, {"kind": PV, **LOAD}, LOAD],
        [line(1, 2), line(2, 3)],
        [{"bus": 1}, {"bus": 2, "p": 30, "in_service": 0}, {"bus": 3, "p": 10, "q": 7, "v_set": 1.2, "q_max": 1}],
    )
    assert list(solution.buses.type) == ["slack", "pq", "pq"]
    assert solution.generators[["p_mw", "q_mvar"]].values[1:].tolist() == [[0, 0], [10, 7]]
    assert not solution.violations


def test_the_last_set_point_with_a_range_wins_with_a_warning():
    units = [
        {"v_set": 1.01},
        {"v_set": 1.02},
        {"v_set": 1.03, "q_min": 0, "q_max": 0},
        {"v_set": 1.04, "in_service": 0},
    ]
    solution = solved([{"kind": SLACK, "vm": 0.9}, LOAD], [line(1, 2)], [{"bus": 1, **unit} for unit in units])
    assert solution.vm_pu[0] == 1.02 and "bus 1 disagree" in solution.warnings[0]


def test_slacks_keep_their_angles_and_their_first_units_balance():
    buses = [{"kind": SLACK, "va": 30}, LOAD, {"kind": SLACK, "va": 31}]
    solution = solved(buses, [line(1, 2), line(2, 3)], [{"bus": 1, "p": 999}, {"bus": 1, "p": 5}, {"bus": 3}])
    assert solution.va_deg[[0, 2]] == pytest.approx([30, 31], abs=1e-12)
    assert solution.generators.p_mw[1] == 5 and solution.generators.p_mw.sum() == pytest.approx(50)


@pytest.mark.parametrize("method", METHODS)
def test_an_island_gets_a_slack_and_a_dead_one_is_unserved(method):
    network = network_of(
        [{"kind": SLACK}, LOAD, {"kind": PV}, {"kind": PV}, LOAD, LOAD, {"p_load": 7}, {"kind": ISOLATED, "p_load": 1}],
        [line(1, 2), line(3, 4), line(4, 5), line(6, 7), line(2, 6, in_service=0), line(2, 8)],
        [{"bus": 1}, {"bus": 3, "p_max": 60}, {"bus": 4, "p_max": 80}, {"bus": 3, "p_max": 80}, {"bus": 8, "p": 9}],
    )
    solution = pf.solve(network, method)
    assert list(solution.buses.type) == ["slack", "pq", "pv", "slack", "pq", "isolated", "isolated", "isolated"]
    assert solution.totals["p_unserved_mw"] == 58 and solution.totals["p_gen_mw"] == pytest.approx(100)
    assert not solution.vm_pu[5:].any() and not solution.state.s_from[3:].any()
    assert "bus 4" in solution.warnings[0] and "58 MW" in solution.warnings[1]


def test_a_network_without_a_generator_has_no_solution():
    solution = pf.solve(network_of([{"kind": SLACK}, LOAD], [line(1, 2)], []))
    assert not solution.converged and "no generator" in solution.diagnosis.message


def test_a_single_bus():
    assert solved([{"kind": SLACK, **LOAD}], [], [{"bus": 1}]).totals["q_gen_mvar"] == pytest.approx(20)


@pytest.mark.parametrize("method", METHODS)
def test_switches_join_buses_and_report_their_flows(method):
    branches = [line(1, 2), line(2, 3, x=0), line(3, 2, x=0), line(3, 4, x=0), line(4, 5)]
    solution = pf.solve(network_of([{"kind": SLACK}, {}, {}, LOAD, LOAD], branches, [{"bus": 1}]), method)
    assert solution.branches.p_from_mw.tolist() == pytest.approx([100, 50, -50, 100, 50], abs=1e-5)
    assert len(set(voltages(solution)[1:4])) == 1
    if method != "dc":
        assert_physics(solution)


def test_generators_joined_by_a_switch_share_one_voltage_and_their_limits():
    units = [{"bus": 1}, *({"bus": bus, "v_set": 1.05, "q_min": 0, "q_max": most} for bus, most in ((2, 10), (3, 20)))]
    solution = solved([{"kind": SLACK}, {"kind": PV}, {"kind": PV, **LOAD}], [line(1, 2), line(2, 3, x=0)], units)
    assert solution.generators.q_mvar[1:].tolist() == [10, 20] and list(solution.buses.q_limit[1:]) == ["max", "max"]


def test_an_ideal_transformer():
    solution = solved([{"kind": SLACK}, LOAD], [line(1, 2, x=0, ratio=0.95, shift=30)], [{"bus": 1}])
    assert voltages(solution)[1] == pytest.approx(np.exp(-1j * np.radians(30)) / 0.95, abs=1e-6)
    assert solution.branches.p_from_mw[0] == pytest.approx(50)


def test_a_tiny_impedance_is_solved_as_far_as_rounding_allows():
    network = network_of([{"kind": SLACK}, LOAD, LOAD], [line(1, 2), line(2, 3, x=1e-10)], [{"bus": 1}])
    solution = pf.solve(network)
    assert solution.vm_pu == pytest.approx(pf.solve(edited(network, "branches", 1, x=0)).vm_pu, abs=1e-6)
    assert "Rounding" in solution.warnings[0]


@pytest.mark.parametrize(
    ("ranges", "fractions"),
    [([(-10, 10), (-30, 30)], [0.25, 0.75]), ([(0, 0), (-99, 99)], [0, 1]), ([(-np.inf, np.inf)] * 2, [0.5, 0.5])],
)
def test_units_share_q_by_their_ranges(ranges, fractions):
    units = [{"bus": 1, "q_min": low, "q_max": high} for low, high in ranges]
    solution = solved([{"kind": SLACK}, LOAD], [line(1, 2)], units)
    assert solution.generators.q_mvar.tolist() == pytest.approx(np.multiply(fractions, solution.totals["q_gen_mvar"]))


def test_limits_switch_pv_buses_but_never_the_slack():
    network = pf.read_case("ieee30")
    limited, free = pf.solve(network), pf.solve(network, q_limits=False)
    assert limited.buses.loc[1, ["type", "q_limit", "q_gen_mvar"]].tolist() == ["pq", "max", 50]
    assert [step["to_max"] for step in limited.trace if step["to_max"]] == [[2]]
    reactive = [[(v["kind"], v["element"]) for v in s.violations if v["kind"][0] == "q"] for s in (limited, free)]
    assert reactive == [[("q_low", "bus:1")], [("q_low", "bus:1"), ("q_high", "bus:2")]]


def test_a_bus_on_the_wrong_side_of_its_set_point_returns_to_pv():
    case = (
        [{"kind": SLACK}, {"kind": PV}, {"kind": PV}],
        [line(1, 2, x=0.5), line(2, 3, x=0.02)],
        [{"bus": 1}, {"bus": 2, "v_set": 1.02, "q_min": -50, "q_max": 50}, {"bus": 3, "q_min": -5, "q_max": 5}],
    )
    two_way, one_way = solved(*case), solved(*case, q_release=False)
    assert list(two_way.buses.type) == ["slack", "pv", "pq"] and two_way.vm_pu[1] == 1.02
    assert one_way.buses.q_limit[1] == "max" and one_way.vm_pu[1] > 1.02


def test_a_bus_that_keeps_cycling_is_locked_with_a_warning():
    buses, branches = [{"kind": SLACK}, {}, {"kind": PV}], [line(1, 2), line(2, 3, x=-0.3)]  # more Q lowers its voltage
    solution = solved(buses, branches, [{"bus": 1}, {"bus": 3, "v_set": 1.02, "q_min": -5, "q_max": 5}])
    assert solution.buses.q_limit[2] == "min" and "Locked" in solution.warnings[0] and "bus 3" in solution.warnings[0]


def test_swapped_reactive_limits_are_named():
    network = edited(pf.read_case("ieee14"), "generators", 1, q_min=0.5, q_max=-0.4)
    assert pf.solve(network).warnings == ["Qmin is above Qmax at generator 2; they were swapped."]


def test_violations_have_a_kind_an_element_and_a_margin():
    buses = [{"kind": SLACK, "vm_max": 1 - 5e-7}, {"vm_min": 0.99, **LOAD}]
    solution = solved(buses, [line(1, 2, rating=40)], [{"bus": 1}])
    assert [(v["kind"], v["element"], v["limit"]) for v in solution.violations] == [
        ("vm_low", "bus:2", 0.99),
        ("overload", "branch:1", 40),
    ]
    assert solution.branches.loading_pct[0] == pytest.approx(100 * solution.violations[1]["value"] / 40)


@pytest.mark.parametrize("method", ["newton", "fast-decoupled", "dc"])
def test_a_distributed_slack_shares_island_by_island(method):
    network = network_of(
        [{"kind": SLACK}, {"kind": PV, **LOAD}, {"kind": SLACK}, {"kind": SLACK, "p_load": 90}],
        [line(1, 2, r=0.02), line(3, 4, r=0.02)],
        [{"bus": 1, "p": 10}, {"bus": 2, "p": 10}, {"bus": 2, "p": 20}, {"bus": 3, "p": 100}, {"bus": 4, "p": 50}],
    )
    ratios = pf.solve(network, method, distributed_slack=True).state.outputs.real / network.generators.p
    assert ratios == pytest.approx([1.25] * 3 + [0.6] * 2, rel=0.01)
    assert np.ptp(ratios[:3]) < 1e-6 and np.ptp(ratios[3:]) < 1e-6


def test_a_pv_bus_switched_to_the_slack_keeps_its_limits():
    buses = [{"kind": SLACK}, {"kind": PV}, {"q_load": 50}]
    units = [{"bus": bus, "q_min": -10, "q_max": 10} for bus in (1, 2)]
    solution = pf.solve(network_of(buses, [line(1, 2, x=0), line(2, 3)], units))
    assert_physics(solution)
    assert [(one["kind"], one["element"]) for one in solution.violations] == [("q_high", "bus:1")]
