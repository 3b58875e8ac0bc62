"""Small random networks, and their comparison, for round trips through the writers and readers."""

import numpy as np
from hypothesis import strategies as st

from powerflow_cli.model.build import Rows, build_network
from powerflow_cli.model.network import Costs

PLAIN_NAMES = st.from_regex(r"[A-Z][A-Za-z0-9]{0,4}( [a-z0-9]{1,4})?", fullmatch=True)


def figures(low, high, decimals=2):
    """Numbers with few digits, which even a format of fixed columns holds exactly."""
    unit = 10**decimals
    return st.integers(round(low * unit), round(high * unit)).map(lambda whole: whole / unit)


BUS_COLUMNS = {
    "p_load": figures(-20, 90),
    "q_load": figures(-20, 40),
    "g_shunt": figures(0, 5),
    "b_shunt": figures(-20, 20),
    "vm": figures(0.95, 1.05, 3),
    "va": figures(-20, 20),
    "vm_min": st.sampled_from([0, 0.9, 0.95]),
    "vm_max": st.sampled_from([np.inf, 1.05, 1.1]),
    "base_kv": st.sampled_from([0, 13.8, 230]),
    "area": st.integers(1, 9),
    "zone": st.integers(1, 9),
}
BRANCH_COLUMNS = {
    "r": figures(0, 0.05, 4),
    "x": figures(0.01, 0.2, 4),
    "b": figures(0, 0.1, 4),
    "ratio": st.just(0) | figures(0.9, 1.1, 3),
    "shift": st.just(0) | figures(-10, 10),
    "rating": st.sampled_from([0, 100, 250]),
    "in_service": st.sampled_from([1, 1, 1, 0]),
}
GENERATOR_COLUMNS = {
    "p": figures(0, 90),
    "q": figures(-20, 20),
    "p_min": figures(0, 10),
    "p_max": st.just(np.inf) | figures(100, 300),
    "q_min": st.just(-np.inf) | figures(-90, 0),
    "q_max": st.just(np.inf) | figures(0, 90),
    "v_set": figures(0.98, 1.05, 3),
    "in_service": st.sampled_from([1, 1, 1, 0]),
}
END_SHUNTS = dict.fromkeys(["g_from", "b_from", "g_to", "b_to"], figures(-0.02, 0.02, 4))
LOAD_PARTS = dict.fromkeys(
    ["p_load_current", "q_load_current", "p_load_admittance", "q_load_admittance"], figures(0, 9)
)


@st.composite
def networks(draw, names=PLAIN_NAMES, max_number=9999, end_shunts=False, load_parts=False):
    """Networks of 2 to 7 buses whose first bus is the slack. The flags add what only some formats can hold."""

    def table(columns, size):
        return {name: draw(st.lists(cells, min_size=size, max_size=size)) for name, cells in columns.items()}

    numbers = draw(st.lists(st.integers(1, max_number), min_size=2, max_size=7, unique=True))
    kinds = [3, *(draw(st.sampled_from([1, 2])) for _ in numbers[1:])]
    ends = [(draw(st.sampled_from(numbers[:row])), numbers[row]) for row in range(1, len(numbers))]
    ends += [draw(st.permutations(numbers))[:2] for _ in range(draw(st.integers(0, 3)))]
    sites = [number for number, kind in zip(numbers, kinds, strict=True) if kind > 1]
    sites += draw(st.lists(st.sampled_from(numbers), max_size=2))

    buses = {"number": numbers, "kind": kinds}
    buses |= table(BUS_COLUMNS | {"name": names} | (LOAD_PARTS if load_parts else {}), len(numbers))
    branches = dict(zip(["from_bus", "to_bus"], zip(*ends, strict=True), strict=True))
    branches |= table(BRANCH_COLUMNS | (END_SHUNTS if end_shunts else {}), len(ends))
    generators = {"bus": sites} | table(GENERATOR_COLUMNS, len(sites))
    generators["in_service"][0] = 1
    rows = Rows("bus", buses, "drawn"), Rows("branch", branches, "drawn"), Rows("generator", generators, "drawn")
    return build_network("drawn", draw(st.sampled_from([100, 10])), *rows, draw(st.none() | _costs(len(sites))))


@st.composite
def _costs(draw, size):
    values = np.array([[draw(figures(0, 0.1, 4)), draw(figures(1, 40)), draw(figures(0, 500))] for _ in range(size)])
    return Costs(np.full(size, 2.0), np.zeros(size), np.zeros(size), np.full(size, 3.0), values)


def assert_same_network(found, wanted, ignore=(), tolerance=1e-12):
    """Compare every column. `ignore` names tables ("costs") or columns ("buses.name") to pass over."""
    assert found.base_mva == wanted.base_mva
    for table in {"buses", "branches", "generators", "costs"} - set(ignore):
        ours, theirs = getattr(found, table), getattr(wanted, table)
        assert (ours is None) == (theirs is None), table
        for name, column in vars(theirs).items() if theirs is not None else ():
            label = f"{table}.{name}"
            if label in ignore:
                continue
            if column.dtype.kind in "fc":
                np.testing.assert_allclose(getattr(ours, name), column, rtol=tolerance, atol=tolerance, err_msg=label)
            else:
                np.testing.assert_array_equal(getattr(ours, name), column, err_msg=label)
