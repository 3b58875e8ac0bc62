import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import powerflow_cli as pf
from powerflow_cli.studies.matrix import distribution

from support.awkward import awkward, line, network_of
from support.networks import networks

NETWORKS = [pf.read_case("ieee30"), awkward(), awkward(switches=False)]


def dc_flows(network, **solver):
    return pf.solve(network, "dc", **solver).tables["branches"]["p_from_mw"]


def assert_ptdf_is_repeated_dc(network, **solver):
    before, ptdf = dc_flows(network, **solver), pf.matrix(network, "ptdf", **solver)
    wanted = [dc_flows(pf.what_if(network, inject=[f"{bus}:p=1"]), **solver) - before for bus in ptdf.columns]
    assert_allclose(ptdf.values, np.transpose(wanted), atol=1e-9)
    by_rows = [pf.matrix(network, "ptdf", rows=[branch], **solver).values[0] for branch in ptdf.rows]
    assert_allclose(by_rows, ptdf.values, atol=1e-11)


def assert_lodf_is_repeated_dc(network):
    before, lodf, islands = dc_flows(network), pf.matrix(network, "lodf"), pf.info(network).counts["islands"]
    for branch, column in zip(lodf.columns, lodf.values.T, strict=True):
        after = pf.what_if(network, outage=[f"branch:{branch}"])
        if branch in lodf.columns_without_value:
            assert np.isnan(column).all() and pf.info(after).counts["islands"] > islands
        else:
            assert_allclose(before + column * before[branch - 1], dc_flows(after), atol=1e-6)


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("distributed_slack", [False, True])
def test_ptdf_against_repeated_dc_solves(network, distributed_slack):
    assert_ptdf_is_repeated_dc(network, distributed_slack=distributed_slack)


@pytest.mark.parametrize("network", NETWORKS)
def test_lodf_against_repeated_dc_solves(network):
    assert_lodf_is_repeated_dc(network)


@given(networks())
def test_factors_of_random_networks(network):
    assert_ptdf_is_repeated_dc(network)
    assert_lodf_is_repeated_dc(network)


def triangle(*reactances):
    branches = [line(*ends, x) for ends, x in zip([(1, 2), (2, 3), (3, 1), (2, 3)], reactances, strict=False)]
    return network_of([{"number": 1, "kind": 3}, {"number": 2}, {"number": 3}], branches, [{"bus": 1}])


@pytest.mark.parametrize("network", [*NETWORKS, triangle(0.1, -0.1, 0.1), triangle(1e-9, 0.3, 0.7)])
def test_lodf_by_rows_is_the_same(network, monkeypatch):
    by_columns = pf.matrix(network, "lodf").values
    monkeypatch.setattr(distribution, "THEVENIN_COST", -1000)
    assert_allclose(pf.matrix(network, "lodf").values, by_columns, atol=1e-10)


def test_a_tiny_reactance_costs_no_digits():
    assert_allclose(pf.matrix(triangle(1e-10, 0.3, 0.7), "lodf").values, -np.ones((3, 3)), atol=1e-12)


def test_a_branch_that_splits_the_network_has_no_value():
    lodf = pf.matrix(pf.read_case("ieee14"), "lodf", rows="4-5", columns="branch:1,7-8")
    assert (lodf.rows.tolist(), lodf.columns_without_value.tolist(), lodf.nonzeros) == ([7], [14], 1)
    assert "branch 14" in lodf.warnings[0]


def test_the_reference_is_stated():
    assert "the slack, buses 5, 100 and 102" in pf.matrix(awkward(), "ptdf").convention
    assert "generators" in pf.matrix(awkward(), "ptdf", distributed_slack=True).convention


def test_networks_without_factors():
    with pytest.raises(pf.NoSolutionError, match="negative reactances"):
        pf.matrix(triangle(0.25, 0.25, -0.5), "ptdf")
    with pytest.raises(pf.NoSolutionError, match="no generator"):
        pf.matrix(pf.what_if(triangle(1, 1, 1), outage=["gen:1"]), "lodf")
