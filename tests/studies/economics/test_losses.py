import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from powerflow_cli import InputError, losses, read_case, solve, what_if
from powerflow_cli.studies.economics import kron
from powerflow_cli.studies.economics.sensitivity import Sensitivity

from support.awkward import awkward
from support.physics import edited, planted

STEP = 0.01  # MW


def slope(network, bus, **solver):
    more, less = (solve(what_if(network, inject=f"{bus}:p={p}"), tol=1e-12, **solver) for p in (STEP, -STEP))
    return (more.totals["p_loss_mw"] - less.totals["p_loss_mw"]) / (2 * STEP)


def test_six_bus_penalty_factors():
    found = losses(read_case("wood6"))
    assert found.p_loss_mw == pytest.approx(7.8755, abs=5e-5)
    assert found.buses["penalty_factor"] == pytest.approx(
        [1, 0.958915, 0.951276, 0.938861, 0.927191, 0.930295], abs=1e-6
    )
    assert found.branches["branch"][:3].tolist() == [5, 8, 2]


@pytest.mark.parametrize("solver", [{}, {"q_limits": False}, {"distributed_slack": True}])
def test_slopes_hold_with_islands_switches_shunts_and_varying_loads(solver):
    network = awkward()
    for row in losses(network, **solver).buses.rows():
        wanted = np.nan if row["bus"] in (60, 61, 70) else slope(network, row["bus"], **solver)
        assert row["incremental_loss"] == pytest.approx(wanted, abs=1e-6, nan_ok=True)


@given(st.integers(0, 10_000))
def test_slopes_are_finite_differences(seed):
    network = planted(seed)[0]
    last = losses(network).buses.rows()[-1]
    assert last["incremental_loss"] == pytest.approx(slope(network, last["bus"]), abs=1e-6)


def test_any_ac_method_gives_the_same_slopes():
    by_newton, decoupled = (losses(read_case("ieee30"), method=method) for method in ("newton", "fast-decoupled"))
    assert decoupled.buses["penalty_factor"] == pytest.approx(by_newton.buses["penalty_factor"], abs=1e-6)


def test_a_reference_gives_what_a_slack_there_would():
    network = read_case("wood6")
    moved = edited(
        edited(network, "buses", [0, 2], kind=[2, 3]), "generators", 0, p=solve(network).state.outputs[0].real
    )
    assert losses(network, reference=3).buses["penalty_factor"] == pytest.approx(losses(moved).buses["penalty_factor"])


def test_a_reference_leaves_other_islands_alone():
    network = edited(awkward(), "branches", slice(12, 15), r=0.02)
    plain, referred = (losses(network, reference=bus).buses["incremental_loss"] for bus in (None, 40))
    assert referred[0] == pytest.approx(0, abs=1e-12)
    assert referred[8:11].tolist() == plain[8:11].tolist() != [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"reference": 999}, "no bus 999"), ({"reference": 60}, "no generator reaches"), ({"method": "dc"}, "no losses")],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        losses(awkward(), **options)


def test_the_hessian_product_is_the_change_of_the_deliveries():
    def sensitivity(network):
        return Sensitivity(solve(network, distributed_slack=True, tol=1e-12).outcome.point)

    network = awkward()
    here, injection = sensitivity(network), np.zeros(len(network.buses))
    more, less = (sensitivity(what_if(network, inject=f"40:p={p}")).delivery for p in (STEP, -STEP))
    injection[0] = 2 * STEP / 100
    assert here.delivery_change(here.grid.by_node(injection)) == pytest.approx(more - less, rel=1e-4, abs=1e-11)


@pytest.mark.parametrize("network", [awkward(), *map(read_case, ["wood6", "two_generators", "ieee118"])])
def test_the_formula_is_convex_and_exact_as_solved(network):
    found = losses(network, formula=True)
    assert found.formula.loss_mw(found.solution.tables["generators"]["p_mw"]) == pytest.approx(found.p_loss_mw)
    assert np.linalg.eigvalsh(found.formula.b).min() > -1e-12


def test_the_formula_follows_the_power_flow_to_other_dispatches():
    checks = losses(read_case("ieee118"), formula=True).formula_checks
    assert checks.size == 9
    assert np.ptp(checks["p_loss_mw"]) > 30
    assert abs(checks.array("error_pct")).max() < 1


def test_a_formula_for_too_many_units_is_refused(monkeypatch):
    monkeypatch.setattr(kron, "MAX_UNITS", 2)
    with pytest.raises(InputError, match="the limit is 2 generators"):
        losses(read_case("wood6"), formula=True)
