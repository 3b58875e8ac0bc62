"""Networks written out row by row, and one that has everything awkward."""

from powerflow_cli.model.build import Rows, build_network


def network_of(buses, branches, generators):
    """Each table is a list of dicts with `build_network`'s column names; what a row leaves out is the default."""

    def rows(noun, table, defaults):
        names = {name for row in table for name in row} | set(defaults)
        return Rows(noun, {name: [row.get(name, defaults.get(name, 0)) for row in table] for name in names}, "made")

    return build_network(
        "made",
        100,
        rows("bus", buses, {"kind": 1}),
        rows("branch", branches, {"in_service": 1}),
        rows("generator", generators, {"in_service": 1, "v_set": 1, "q_min": -999, "q_max": 999, "p_max": 999}),
    )


def line(from_bus, to_bus, x, **others):
    return {"from_bus": from_bus, "to_bus": to_bus, "x": x, **others}


def awkward(switches=True):
    """Two live islands, one with two slacks, a dead one and an isolated bus. Switches ring buses 7, 8 and 9."""
    x = 0 if switches else 0.02
    buses = [
        {"number": 40, "p_load": 30, "q_load": 10, "p_load_current": 8, "q_load_admittance": 6},
        {"number": 12, "p_load": 5},
        {"number": 5, "kind": 3},
        {"number": 8, "p_load": 25, "q_load": 20},
        {"number": 7, "kind": 2, "b_shunt": 10},
        {"number": 9, "p_load": 15, "g_shunt": 2},
        {"number": 3, "p_load": 12, "q_load": 4},
        {"number": 2, "p_load": 4},
        {"number": 100, "kind": 3},
        {"number": 101, "p_load": 20, "b_shunt": 5},
        {"number": 102, "kind": 3, "va": -1},
        {"number": 60, "p_load": 9, "b_shunt": 3},
        {"number": 61},
        {"number": 70, "kind": 4},
    ]
    branches = [
        line(5, 40, 0.1, r=0.01, b=0.02),
        line(40, 5, 0.15, r=0.02),
        line(12, 8, 0.2, ratio=0.97, shift=3),
        line(5, 12, x),
        line(7, 8, x),
        line(8, 9, x),
        line(9, 7, x),
        line(40, 7, 0.12, r=0.03),
        line(9, 3, 0.3, r=0.05),
        line(3, 40, -0.04),
        line(3, 2, x),
        line(5, 3, 0.1, in_service=0),
        line(100, 101, 0.1),
        line(101, 102, 0.25),
        line(100, 102, 0.3),
        line(60, 61, 0.1),
        line(70, 40, 0.1),
    ]
    generators = [
        {"bus": 5, "p": 30, "v_set": 1.02},
        {"bus": 7, "p": 20, "v_set": 1.03, "q_max": 4},
        {"bus": 7, "p": 10, "v_set": 1.03, "q_max": 2},
        {"bus": 3, "p": 50, "in_service": 0},
        {"bus": 100, "p": 5},
        {"bus": 102, "p": 15},
    ]
    return network_of(buses, branches, generators)
