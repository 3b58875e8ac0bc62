import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from powerflow_cli import read_case
from powerflow_cli.reporters.plots.layout import layout
from powerflow_cli.reporters.plots.untangle import crossings, gaps

FRAME, ROOM = 600 + 400j, 36


def closest(places):
    return pdist(np.column_stack([places.real, places.imag])).min(initial=np.inf)


@pytest.mark.parametrize(("case", "room", "most_crossings"), [("ieee14", 80, 0), ("ieee57", 44, 15)])
def test_real_networks_are_drawn_clearly(case, room, most_crossings):
    network = read_case(case)
    size, edges = len(network.buses), np.column_stack([network.branches.from_bus, network.branches.to_bus])
    edges = np.unique(np.sort(edges), axis=0)
    places = layout(size, *edges.T, FRAME, room)
    is_end = (np.arange(size)[:, None, None] == edges).any(2)
    assert crossings(places[edges], places[edges]).sum() / 2 <= most_crossings
    assert closest(places) > 0.8 * room
    assert gaps(places[:, None], places[edges])[~is_end].min() > room / 5


@settings(max_examples=6)
@given(st.integers(1, 9), st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=12))
def test_any_graph_fits_the_frame_with_its_buses_apart(size, pairs):
    tails, heads = np.array(pairs, int).reshape(-1, 2).T % size
    places = layout(size, tails, heads, FRAME, ROOM)
    assert ((places.real >= 0) & (places.real <= FRAME.real) & (places.imag >= 0) & (places.imag <= FRAME.imag)).all()
    assert closest(places) > ROOM / 2


def test_crossings_and_gaps():
    diagonal, others = np.array([0, 2 + 2j]), np.array([[2, 2j], [2 + 2j, 5], [3, 4]])
    assert crossings(diagonal, others).tolist() == [True, False, False]
    assert gaps(np.array([2, -3]), diagonal) == pytest.approx([2**0.5, 3])
