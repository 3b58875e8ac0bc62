import numpy as np
import pytest
from numpy.testing import assert_allclose

import powerflow_cli as pf
from powerflow_cli.studies.matrix import dense, inverse

from support.awkward import awkward, line, network_of

IEEE14 = pf.read_case("ieee14")


def chain(*shunts, x=0.1):
    buses = [{"number": number, "b_shunt": shunt} for number, shunt in enumerate(shunts, 1)]
    return network_of(buses, [line(number, number + 1, x) for number in range(1, len(shunts))], [])


def test_zbus_is_the_inverse_of_ybus_but_for_isolated_buses():
    network = awkward(switches=False)
    product = pf.matrix(network, "zbus").values @ pf.matrix(network, "ybus").toarray()
    assert_allclose(product, np.diag(network.buses.kind != 4), atol=1e-10)


def test_zbus_has_equal_rows_for_buses_joined_by_a_switch():
    zbus = pf.matrix(awkward(), "zbus", rows=[7, 9]).values
    assert zbus.any() and (zbus[0] == zbus[1]).all()


@pytest.mark.parametrize(("rows", "columns"), [([12], [8, 40, 101]), ([8, 40, 101], [12])])
def test_a_part_of_zbus_is_the_same_from_either_side(rows, columns):
    network = awkward(switches=False)
    places = ([network.buses.number.tolist().index(number) for number in numbers] for numbers in (rows, columns))
    part = pf.matrix(network, "zbus", rows=rows, columns=columns)
    assert_allclose(part.values, pf.matrix(network, "zbus").values[np.ix_(*places)], atol=1e-11)


@pytest.mark.parametrize("network", [chain(0, 0), chain(0, 0, 0, 0, x=0.37), pf.read_case("dc3"), chain(0)])
def test_no_path_to_ground(network):
    with pytest.raises(pf.NoSolutionError, match=r"the island of bus(es)? 1.* has no path to ground"):
        pf.matrix(network, "zbus")


@pytest.mark.parametrize("network", [chain(1e-13, 0, 0), chain(2000, 2000)], ids=["faint", "resonant"])
def test_numerically_singular(network):
    with pytest.raises(pf.NoSolutionError, match="cancel, or vanish"):
        pf.matrix(network, "zbus")


def test_nearly_singular_is_warned_of():
    assert "nearly singular" in pf.matrix(chain(1e-8, 0, 0), "zbus").warnings[0]


def test_a_floating_island_is_named_and_spoils_no_other():
    network = pf.what_if(IEEE14, outage=["7-8"])
    with pytest.raises(pf.NoSolutionError, match=r"island of bus 8 has no path.*other islands"):
        pf.matrix(network, "zbus")
    column = pf.matrix(network, "zbus", columns=[1]).values[:, 0]
    assert_allclose(pf.matrix(network, "ybus").values @ column, np.eye(14)[0], atol=1e-11)


def test_kron_reduction_keeps_the_impedances_between_the_kept_buses():
    network, kept = awkward(), [101, 8, 12, 40]
    reduced = pf.matrix(network, "ybus", keep=kept)
    assert reduced.rows.tolist() == kept
    assert_allclose(np.linalg.inv(reduced.toarray()), pf.matrix(network, "zbus", rows=kept, columns=kept).values)
    assert_allclose(pf.matrix(network, "ybus", keep=kept, rows=[8]).toarray(), reduced.toarray()[[1]])


def test_kron_reduction_needs_no_ground():
    assert_allclose(pf.matrix(chain(0, 0, 0), "ybus", keep=[1, 3]).toarray(), [[-5j, 5j], [5j, -5j]])


def test_keeping_every_bus_changes_nothing():
    assert_allclose(pf.matrix(IEEE14, "ybus", keep="1..14").toarray(), pf.matrix(IEEE14, "ybus").toarray())


def test_kron_reduction_refuses_a_resonant_bus():
    with pytest.raises(pf.NoSolutionError, match="singular at bus 2"):
        pf.matrix(chain(0, 2000, 0), "ybus", keep=[1, 3])


def test_many_current_vectors_take_one_factorisation(monkeypatch):
    calls, factored = [], inverse._factored
    monkeypatch.setattr(inverse, "_factored", lambda matrix: calls.append(1) or factored(matrix))
    ybus, currents = pf.matrix(IEEE14, "ybus"), np.random.default_rng(1).normal(size=(14, 5)) * (1 + 2j)
    assert_allclose(ybus.values @ ybus.solve(currents), currents, atol=1e-11)
    assert_allclose(ybus.values @ ybus.solve(currents[:, 0]), currents[:, 0], atol=1e-11)
    assert len(calls) == 1


def test_solve_refuses_what_has_no_answer():
    with pytest.raises(pf.NoSolutionError, match="no path to ground"):
        pf.matrix(chain(0, 0), "ybus").solve([1, 0])
    with pytest.raises(pf.InputError, match="give 14 rows"):
        pf.matrix(IEEE14, "ybus").solve([1, 0])
    with pytest.raises(pf.InputError, match="square sparse"):
        pf.matrix(IEEE14, "incidence").solve(np.ones(20))


@pytest.mark.parametrize("kind", ["zbus", "ptdf", "lodf"])
def test_a_dense_result_must_fit_in_memory(kind, monkeypatch):
    monkeypatch.setattr(dense, "memory", lambda: 4000)
    with pytest.raises(pf.InputError, match="--rows or --columns"):
        pf.matrix(IEEE14, kind)
    assert pf.matrix(IEEE14, kind, columns=[2, 3]).values.shape[1] == 2
