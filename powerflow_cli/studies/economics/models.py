"""The three models that solve the coordination equations: lossless, formula and ac."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from powerflow_cli.errors import NoSolutionError
from powerflow_cli.model.arrays import Integers, Reals, first_by
from powerflow_cli.model.network import SLACK
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.results.solution import Solution
from powerflow_cli.solvers.solve import solve_circuit
from powerflow_cli.studies.economics import kron
from powerflow_cli.studies.economics.ac_balance import AcBalance, scheduled
from powerflow_cli.studies.economics.coordination import ACCEPTED, BALANCED, Balance, Coordination, Iterate
from powerflow_cli.studies.economics.costs import Offers
from powerflow_cli.studies.economics.formula import LossFormula
from powerflow_cli.studies.economics.formula_balance import (
    NO_LOSS,
    FittedFormula,
    FormulaBalance,
    demand,
    doubts,
    fitted,
)
from powerflow_cli.studies.economics.outcome import Outcome, Step


def lossless_dispatch(offers: Offers, own: Circuit) -> Outcome:
    return _by_formula(offers, own, NO_LOSS)


def formula_dispatch(offers: Offers, own: Circuit, options: Options, formula: LossFormula | None) -> Outcome:
    if formula is not None:
        outcome = _by_formula(offers, own, fitted(formula, offers.circuit))
        return outcome._replace(warnings=tuple(doubts(formula, offers.circuit)))
    kron.require_few_units(own.network)
    base = _own_flow(own, options)
    base = base if base.converged else _first_flow(offers, base, options)
    return _by_formula(offers, own, fitted(kron.kron_formula(base), offers.circuit))


def ac_dispatch(offers: Offers, own: Circuit, options: Options) -> Outcome:
    base = _own_flow(own, options)
    last, steps = _settle(offers, AcBalance(_first_flow(offers, base, options)))
    balance = last.balance
    assert isinstance(balance, AcBalance)
    prices = last.lambdas[own.grid.island] * balance.sensitivity.delivery
    delivery = balance.sensitivity.worth.real[own.generator_node]
    own_outputs = base.state.outputs.real if base.converged else None
    return Outcome(steps, prices, delivery, own_outputs, balance.solution, warnings=tuple(balance.cautions()))


def slack_nodes(circuit: Circuit) -> Integers:
    """Return the first slack of each island. An island without one gets -1."""
    slacks = np.flatnonzero(circuit.roles.kind == SLACK)
    return np.append(slacks, -1)[first_by(circuit.grid.island[slacks], circuit.grid.islands)]


def require_capacity(offers: Offers, needed: Reals, slack: float = 0.0) -> None:
    """Refuse a demand that lies outside what an island's units can give together."""
    least, most, base = offers.by_island(offers.low), offers.by_island(offers.high), offers.network.base_mva
    for island in np.flatnonzero((needed > most + BALANCED) | (needed < least - slack - BALANCED))[:1]:
        is_short = needed[island] > most[island]
        limit = f"at most {most[island] * base:.7g}" if is_short else f"at least {least[island] * base:.7g}"
        cure = "Raise Pmax, put a unit in service or shed load" if is_short else "Lower Pmin or take a unit out"
        number = offers.circuit.bus_numbers(slack_nodes(offers.circuit)[[island]])[0]
        where = f" in the island of bus {number}" if len(set(offers.island)) > 1 else ""
        raise NoSolutionError(
            f"No dispatch: {needed[island] * base:.7g} MW is needed{where}, and the units give {limit} MW. {cure}."
        )


def _by_formula(offers: Offers, own: Circuit, formula: FittedFormula) -> Outcome:
    grid, outputs = own.grid, own.network.generators.p * own.roles.running
    at_schedule = FormulaBalance(own, formula, outputs)
    last, steps = _settle(offers, at_schedule.at(_within_limits(offers, outputs)))
    delivery, at_node = last.balance.delivery, np.ones(grid.size)
    at_node[own.generator_node[formula.units]] = delivery[formula.units]
    return Outcome(steps, last.lambdas[grid.island] * at_node, delivery, at_schedule.closed_by(_takers(own)))


def _settle(offers: Offers, start: Balance) -> tuple[Iterate, list[Step]]:
    steps = list[Step]()

    def record(one: Iterate) -> None:
        balance, cost = one.balance, float(offers.cost(one.fill).sum())
        lambdas = one.lambdas * (_at_slack(balance) if isinstance(balance, AcBalance) else 1)
        shortfall = float(max(balance.shortfall, key=abs))
        steps.append(Step(balance.outputs, cost, lambdas, balance.loss, shortfall, one.error))

    last = Coordination(offers).settle(start, record)
    if last.error < ACCEPTED and abs(last.balance.shortfall).max() < 100 * BALANCED:
        return last, steps
    require_capacity(offers, offers.by_island(last.fill) + last.balance.shortfall)
    raise NoSolutionError(
        f"No dispatch found: after {len(steps) - 1} iterations the coordination equations are still out by "
        f"{last.error:.2g} of lambda, and the balance by {steps[-1].shortfall * offers.network.base_mva:.3g} MW. "
        + (
            "Each cheaper dispatch tried is more than the network can carry; try --no-q-limits or --model dc."
            if isinstance(start, AcBalance)
            else "The loss formula may let losses grow faster than output; check its base_mva, or try --model ac."
        )
    )


def _at_slack(balance: AcBalance) -> Reals:
    return balance.sensitivity.delivery[slack_nodes(balance.circuit)]


def _own_flow(own: Circuit, options: Options) -> Solution:
    return solve_circuit(own, options._replace(diagnosis=False))


def _first_flow(offers: Offers, base: Solution, options: Options) -> Solution:
    """Return a power flow with every unit's schedule within its limits. The file's own need not be one, nor solve."""
    for outputs in _first_schedules(offers, base):
        circuit = Circuit(scheduled(offers.network, outputs), distributed_slack=True, like=offers.circuit.grid)
        if (flow := solve_circuit(circuit, options._replace(distributed_slack=True, diagnosis=False))).converged:
            return flow
    return solve_circuit(circuit, options._replace(distributed_slack=True)).require()


def _first_schedules(offers: Offers, base: Solution) -> Iterator[Reals]:
    """Yield the file's schedule, one with all units at the same fraction of their ranges, and the lossless one."""
    yield _within_limits(offers, base.state.outputs.real if base.converged else offers.network.generators.p)
    room, lacking = offers.by_island(offers.high - offers.low), demand(offers.circuit) - offers.by_island(offers.low)
    fraction = (lacking / np.where(room > 0, room, 1)).clip(0, 1)[offers.island]
    yield offers.by_unit(offers.low + fraction * (offers.high - offers.low))
    yield lossless_dispatch(offers, base.circuit).steps[-1].outputs


def _within_limits(offers: Offers, outputs: Reals) -> Reals:
    return offers.by_unit(offers.split(outputs).clip(offers.low, offers.high))


def _takers(circuit: Circuit) -> Reals:
    """Weigh the units by their part in an island's imbalance: by schedule if it is shared, else the slack's first."""
    island, running = circuit.grid.island[circuit.generator_node], circuit.roles.running
    weights = circuit.participation * (circuit.equations.share is not None)
    at_slack = np.flatnonzero(running & (circuit.roles.bus_kind[circuit.network.generators.bus] == SLACK))
    first = first_by(island[at_slack], circuit.grid.islands)
    weights[at_slack[first[(first >= 0) & (np.bincount(island, weights, circuit.grid.islands) == 0)]]] = 1
    return weights
