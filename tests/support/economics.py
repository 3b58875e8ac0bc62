"""Networks with costs, and what must hold of any dispatch."""

from dataclasses import replace

import numpy as np
import pytest

from powerflow_cli.model.network import Costs

from support.physics import edited, planted


def priced(network, *rows):
    """Each row is a polynomial, highest power first, or a list of (MW, cost) points."""
    flat = [np.ravel(row) for row in rows]
    values = np.array([np.pad(row, (0, max(map(len, flat)) - len(row))) for row in flat], float)
    model = np.array([3.0 - np.ndim(row) for row in rows])
    return replace(network, costs=Costs(model, 0 * model, 0 * model, np.array([*map(len, rows)], float), values))


def market(seed):
    """Return a random network that can be dispatched, with quadratic, linear, cubic and piecewise-linear costs."""
    network, random = planted(seed, size=4 + seed % 12, stress=0.3)[0], np.random.default_rng(seed)
    p = network.generators.p
    network = edited(network, "generators", slice(None), p_min=p - 0.1, p_max=p + random.uniform(0.05, 0.2, len(p)))

    def cost():
        slope = random.choice([10, 10, 10.2, 11])
        corners = [(0, 0), (30, 30 * slope), (100, 100 * slope + 35)]
        return [[0.01, slope, 5], [slope, 0], [1e-5, 0.01, slope, 0], corners][random.integers(4)]

    return priced(network, *(cost() for _ in p))


def assert_coordinated(found, tolerance=1e-5):
    """In a network of one island: no unit is outside its limits, and none could lower the cost by moving."""
    for unit in found.generators.rows():
        assert unit["p_min_mw"] - 1e-9 <= unit["p_mw"] <= unit["p_max_mw"] + 1e-9
        excess = unit["incremental_cost_per_mwh"] * unit["penalty_factor"] / found.lambda_per_mwh - 1
        wrong_way = {None: abs(excess), "min": -excess, "max": excess}.get(unit["limit"], 0)
        assert wrong_way < tolerance, unit
    assert found.generators.array("cost_per_h").sum() == pytest.approx(found.cost_per_h)
