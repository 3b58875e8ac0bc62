from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from powerflow_cli.errors import InputError
from powerflow_cli.parsers.matpower.writer import write

from support.matpower_files import CASE, read
from support.networks import assert_same_network, networks

AWKWARD_NAMES = st.text("ab 'é%]};\"\\", max_size=6).map(str.strip)


def rewritten(network):
    return read(write(network).files[""])


def admittances(network):
    buses, branches = network.buses, network.branches
    matrix = np.diag(buses.shunt + buses.load_admittance.conj())
    for row in np.flatnonzero(branches.in_service):
        start, end = branches.from_bus[row], branches.to_bus[row]
        matrix[start, start] += branches.shunt_from[row] / branches.ratio[row] ** 2
        matrix[end, end] += branches.shunt_to[row]
    return matrix


@given(networks(names=AWKWARD_NAMES, max_number=10**15))
def test_round_trip(network):
    assert write(network).warnings == []
    assert_same_network(rewritten(network), network)
    assert write(replace(rewritten(network), name=network.name)).files == write(network).files


@given(networks(end_shunts=True, load_parts=True))
def test_end_shunts_and_admittance_loads_move_to_the_bus_shunts(network):
    network = replace(network, buses=network.buses.edited(slice(None), load_current=0))
    np.testing.assert_allclose(admittances(rewritten(network)), admittances(network), atol=1e-12)


def test_what_is_moved_gets_a_warning():
    network = read(CASE)
    buses, branches = network.buses.edited(2, load_admittance=0.1), network.branches.edited(1, shunt_to=0.5)
    shunts, loads = write(replace(network, buses=buses, branches=branches)).warnings
    assert "branch 2" in shunts
    assert "bus 3" in loads


def test_constant_current_load_is_refused():
    network = read(CASE)
    with pytest.raises(InputError, match="constant-current load, as at bus 3"):
        write(replace(network, buses=network.buses.edited(2, load_current=0.1)))


def test_users_text_never_becomes_code():
    attack = "x';\nmpc.baseMVA = 1; %\r%{"
    network = read(CASE)
    network = replace(network, name=attack, changes=(attack,), buses=network.buses.edited(0, name=attack))
    assert_same_network(rewritten(network), network, ignore=["buses.name"])
    assert rewritten(network).buses.name[0] == "x'; mpc.baseMVA = 1; % %{"


@pytest.mark.parametrize(("name", "function"), [("9 buses", "case_9_buses"), ("end", "case_end"), ("a-b", "a_b")])
def test_the_function_has_a_name_that_matlab_takes(name, function):
    assert write(replace(read(CASE), name=name)).files[""].startswith(f"function mpc = {function}\n")
