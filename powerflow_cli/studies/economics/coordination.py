"""The coordination equations, incremental cost = lambda * delivery, by Newton's method with the losses' curvature.

A unit's delivery is the part of its next megawatt that arrives, 1 / penalty factor. Each step minimises the cost on
a second-order model of the losses, and is damped until the real losses bear the saving out.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol, Self

import numpy as np

from powerflow_cli.model.arrays import Reals
from powerflow_cli.studies.economics.costs import AT_LIMIT, Offers
from powerflow_cli.studies.economics.increments import equal_increments

# The largest error of a coordination equation, as a fraction of lambda. Each step of negligible gain moves the aim
# on to the next: where thousands of units have equal flat costs, further digits are slow to win and worth nothing.
AIMS = (1e-8, 3e-7, 1e-5, 5e-5)
BALANCED, LEAST_MOVE = 1e-8, 1e-12  # p.u.
EDGE = 0.03  # p.u.; a network that cannot take so small a step is at the end of what it can carry
NEGLIGIBLE = 1e-7  # of the cost
PATIENCE = 3  # steps of negligible gain, after which the losses must keep to one smooth piece
CREEPING = 120  # steps, after which a dispatch that the network still refuses is only creeping along its edge
MOST_STEPS, MOST_SWEEPS = 200, 600


class Balance(Protocol):
    """Generation against load and losses, at one dispatch."""

    outputs: Reals  # of each generator
    shortfall: Reals  # of each island
    loss: float

    @property
    def delivery(self) -> Reals:
        """Of each generator."""

    def delivery_change(self, change: Reals) -> Reals:
        """Return the first-order change of `delivery` when the outputs change by this much."""

    def at(self, outputs: Reals, settling: bool) -> Self | None:
        """Return the balance at other outputs, if the network can carry them."""

    def strain(self) -> Reals:
        """Return 1 for each generator whose connection can carry little more out, -1 little more in, else 0."""


class Iterate(NamedTuple):
    fill: Reals
    lambdas: Reals  # of each island
    balance: Balance
    error: float


class Coordination:
    def __init__(self, offers: Offers) -> None:
        self.offers = offers
        slopes = abs(offers.cost(offers.low.clip(min=0), 1))
        self.least_lambda = 1e-6 * (slopes.max() or 1.0)  # errors are relative to this where free units set the price

    def settle(self, balance: Balance, record: Callable[[Iterate], None]) -> Iterate:
        """Return the iterate at which the equations hold, or the last if none is found."""
        offers, idle, damping = self.offers, 0, 0.0
        fill = offers.split(balance.outputs).clip(offers.low, offers.high)
        record(now := self._iterate(fill, self._model(fill, balance)(fill, 0.0, 0.0)[1], balance))
        for step in range(MOST_STEPS):
            fill, lambdas = self._newton_step(now, damping, _aim(idle))
            if abs(move := fill - now.fill).max() < LEAST_MOVE:
                record(now := self._iterate(now.fill, lambdas, now.balance))
                break
            reached = now.balance.at(offers.by_unit(fill), settling=idle >= PATIENCE)
            gain = self._gain(now, fill, lambdas, reached) if reached else -np.inf
            if not reached and damping and self._hold_culprits(now, offers.by_unit(move), step >= CREEPING):
                continue
            if not reached or gain < -NEGLIGIBLE:
                promised = abs(self._excess(now.fill, lambdas, now.balance) @ move)  # 0 if it only mends a shortfall
                damping = max(4 * damping, promised / (move @ move), self.least_lambda)
                continue
            idle, damping = idle + (gain < NEGLIGIBLE), damping / 4
            record(now := self._iterate(fill, lambdas, reached))
            if is_settled(now, _aim(idle)):
                break
        return now

    def _newton_step(self, now: Iterate, damping: float, aim: float) -> tuple[Reals, Reals]:
        """Minimise the second-order model by accelerated proximal gradients (Beck and Teboulle's FISTA, restarted).

        Each sweep is a dispatch by equal increments, with the losses' pull on each block held at the point `ahead`,
        and a `stiffness` that stands in for their curvature. So the Hessian is never formed, only multiplied by.
        """
        offers, dispatch = self.offers, self._model(now.fill, now.balance)
        weight, tolerance = abs(now.lambdas)[offers.island], self._tolerance(now, aim)
        fill = ahead = now.fill
        pull = pull_ahead = np.zeros(len(fill))
        stiffness, run = 0.0, 0
        for _ in range(MOST_SWEEPS):
            new, lambdas = dispatch(ahead, pull_ahead + damping * (ahead - now.fill), stiffness + damping)
            new_pull = -weight * now.balance.delivery_change(offers.by_unit(new - now.fill))[offers.unit]
            move, push = new - ahead, new_pull - pull_ahead
            if (abs(push - stiffness * move) <= tolerance)[offers.low < offers.high].all():
                return new, lambdas
            if move @ push > stiffness * (move @ move):
                stiffness = 2 * (move @ push) / (move @ move)
                continue
            run = 0 if move @ (new - fill) < 0 else run + 1
            momentum, stiffness = run / (run + 3), 0.95 * stiffness
            ahead, pull_ahead = new + momentum * (new - fill), new_pull + momentum * (new_pull - pull)
            fill, pull = new, new_pull
        return fill, lambdas

    def _tolerance(self, now: Iterate, aim: float) -> Reals:
        """A step need only be a good deal better than the iterate that it starts from."""
        return max(0.02 * min(now.error, 0.1), aim / 2) * self._scale(now.lambdas)

    def _model(self, fill: Reals, balance: Balance) -> Callable[[Reals, Reals | float, float], tuple[Reals, Reals]]:
        """Return the function that dispatches on costs to second order and the balance to first order about here."""
        offers, delivery = self.offers, balance.delivery[self.offers.unit]
        slope, bend = offers.cost(fill, 1), offers.cost(fill, 2).clip(min=0)
        wanted = offers.by_island(delivery * fill) + balance.shortfall
        return lambda point, pull, stiffness: equal_increments(
            offers, point, slope + bend * (point - fill) + pull, bend + stiffness, delivery, wanted
        )

    def _hold_culprits(self, now: Iterate, move: Reals, is_creeping: bool) -> bool:
        """Hold the units to blame for a move that the network could not carry. Return whether there were any.

        They send into a strained branch, or else stand at its far end, or else push hardest at the network's edge.
        """
        strain, longest = now.balance.strain(), abs(move).max()
        pushing = np.sign(move) * (abs(move) >= longest / 2) * (is_creeping or longest < EDGE)
        return any(self.offers.hold(now.fill, sides) for sides in (strain.clip(min=0), strain, pushing))

    def _gain(self, now: Iterate, fill: Reals, lambdas: Reals, balance: Balance) -> float:
        """Return the fraction of the cost that a step saves, with any shortfall bought at lambda."""
        cost = self.offers.cost(now.fill)
        saved = (cost - self.offers.cost(fill)).sum() + lambdas @ (now.balance.shortfall - balance.shortfall)
        return saved / (abs(cost).sum() + self.least_lambda)

    def _excess(self, fill: Reals, lambdas: Reals, balance: Balance) -> Reals:
        """Return by how much each block's incremental cost is above the worth of its output."""
        return self.offers.cost(fill, 1) - lambdas[self.offers.island] * balance.delivery[self.offers.unit]

    def _iterate(self, fill: Reals, lambdas: Reals, balance: Balance) -> Iterate:
        offers, excess = self.offers, self._excess(fill, lambdas, balance)
        can_move = np.where(excess > 0, fill > offers.low + AT_LIMIT, fill < offers.high - AT_LIMIT)
        return Iterate(fill, lambdas, balance, float((abs(excess) * can_move / self._scale(lambdas)).max()))

    def _scale(self, lambdas: Reals) -> Reals:
        return np.maximum(abs(lambdas), self.least_lambda)[self.offers.island]


def is_settled(iterate: Iterate, aim: float = AIMS[-1]) -> bool:
    return iterate.error < aim and abs(iterate.balance.shortfall).max() < BALANCED


def _aim(idle: int) -> float:
    return AIMS[min(idle, len(AIMS) - 1)]
