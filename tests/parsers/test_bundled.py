import numpy as np
import pytest

from powerflow_cli import solve
from powerflow_cli.parsers import read_case
from powerflow_cli.parsers.bundled import bundled_cases, description


@pytest.mark.parametrize("name", bundled_cases())
def test_every_bundled_case_is_described_and_solves(name):
    assert 20 < len(description(bundled_cases()[name])) < 100
    assert solve(read_case(name)).converged


def test_numbers_in_names_sort_as_numbers():
    assert [name for name in bundled_cases() if name.startswith("ieee")] == ["ieee14", "ieee30", "ieee57", "ieee118"]


@pytest.mark.parametrize(
    ("name", "vm_pu"),
    [
        ("psat3", [1, 1, 0.96199]),
        ("psat3_meshed", [1, 1, 0.96244]),
        ("two_bus", [1, 0.87010]),
        ("two_bus_resistive", [1, 1.24162]),
        ("wood6", [1.05, 1.05, 1.07, 0.989373, 0.985445, 1.004425]),
    ],
)
def test_textbook_voltages(name, vm_pu):
    np.testing.assert_allclose(solve(read_case(name)).vm_pu, vm_pu, atol=5e-6)


@pytest.mark.parametrize(("name", "radians"), [("dc4", [0, -0.025, -0.15, -0.025]), ("dc3", [0.02, -0.1, 0])])
def test_textbook_dc_angles(name, radians):
    np.testing.assert_allclose(np.radians(solve(read_case(name), method="dc").va_deg), radians, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "loss_mw"), [("ieee14", 13.393), ("ieee30", 17.557), ("ieee57", 27.864), ("ieee118", 132.863)]
)
def test_ieee_losses_are_matpowers(name, loss_mw):
    assert solve(read_case(name), q_limits=False).branches["p_loss_mw"].sum() == pytest.approx(loss_mw, abs=5e-4)


def test_two_generators_lose_what_the_books_formula_gives():
    result = solve(read_case("two_generators"))
    remote_mw = result.generators["p_mw"].iloc[0]
    assert result.branches["p_loss_mw"].sum() == pytest.approx(0.0002 * remote_mw**2, rel=1e-4)
