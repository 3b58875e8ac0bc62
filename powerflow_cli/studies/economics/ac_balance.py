"""Generation against load and losses by the AC power flow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from powerflow_cli.errors import named
from powerflow_cli.model.arrays import Reals, sum_by
from powerflow_cli.model.network import Network
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.methods.newton import controlled_newton
from powerflow_cli.solvers.results.solution import Solution
from powerflow_cli.solvers.search.iteration import solver
from powerflow_cli.solvers.search.limits import ReactiveLimits
from powerflow_cli.solvers.search.roots import looks_inoperable
from powerflow_cli.studies.economics.sensitivity import Sensitivity, ac_run

TOLERANCE, MOST_ITERATIONS = 1e-10, 15  # a dispatch compares costs that differ in the eighth digit
STRAINED_ANGLE = 45  # degrees across a branch; at 90 it carries its most, and sooner once reactive power runs out


class AcBalance:
    """All units share what the schedule lacks, so that a weak slack never has to carry the error of a long step."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.circuit, self.run = solution, solution.circuit, ac_run(solution)
        self.outputs = solution.network.generators.p * self.circuit.roles.running
        point = self.run.point
        given = (point.voltage * point.current.conj() - point.equations.scheduled(point.voltage)).real
        live = self.circuit.grid.island_total(self.circuit.by_node(self.circuit.roles.running)) > 0
        self.shortfall = np.bincount(self.circuit.grid.island, given * live)
        self.loss = solution.totals["p_loss_mw"] / solution.network.base_mva

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return Sensitivity(self.run.point)

    @property
    def delivery(self) -> Reals:
        return self.sensitivity.delivery[self.circuit.generator_node]

    def delivery_change(self, change: Reals) -> Reals:
        return self.sensitivity.delivery_change(self.circuit.by_node(change))[self.circuit.generator_node]

    def at(self, outputs: Reals, settling: bool) -> AcBalance | None:
        """Solve from this point's voltages.

        The losses have a corner wherever a bus meets a reactive limit. If the least cost lies on one, the equations
        hold on neither side of it. So once the dispatch is `settling`, a bus that reaches a limit stays there.
        """
        options = self.solution.options
        circuit = Circuit(scheduled(self.solution.network, outputs), distributed_slack=True, like=self.circuit.grid)
        limits = ReactiveLimits(circuit, options._replace(q_release=options.q_release and not settling))
        newton = solver(controlled_newton, min(options.tol, TOLERANCE), MOST_ITERATIONS)
        held = self.run.side if options.q_release or settling else None
        with np.errstate(all="ignore"):
            run = limits.solve(newton, circuit.equations, self.run.point.voltage, held)
        if not run.converged or (looks_inoperable(run) and not looks_inoperable(self.run)):
            return None
        return AcBalance(Solution(circuit, options, run, run.rounds))

    def strain(self) -> Reals:
        """Where a branch has no resistance, nothing in the losses warns that it nears its most."""
        grid, voltage = self.circuit.grid, self.run.point.voltage
        tails, heads = grid.pattern.tails, grid.pattern.heads
        across = np.angle(voltage[tails] * voltage[heads].conj() * np.exp(-1j * grid.branches.shift), deg=True)
        sending = np.sign(across) * (abs(across) > STRAINED_ANGLE) * grid.branches.in_service
        return np.sign(sum_by(tails, sending, grid.size) - sum_by(heads, sending, grid.size))[
            self.circuit.generator_node
        ]

    def cautions(self) -> Iterator[str]:
        if self.run.side is None or not self.solution.options.q_release:
            return
        low, high = self.circuit.q_limits
        beyond = self.run.side * (abs(self.run.point.voltage) - abs(self.circuit.roles.target)) * (low < high)
        if (kept := np.flatnonzero(beyond > 1e-6)).size:
            yield (
                f"Kept at a reactive limit so that the dispatch could settle, though the voltage is up to "
                f"{beyond.max():.1g} p.u. past the set point: {named('bus', sorted(self.circuit.bus_numbers(kept)))}."
            )


def scheduled(network: Network, outputs: Reals) -> Network:
    """Return the network with its generators in service at these outputs."""
    generators = network.generators
    return replace(network, generators=replace(generators, p=np.where(generators.in_service, outputs, generators.p)))
