"""The coordination equations, incremental cost = lambda * delivery, by Newton's method with the losses' curvature.

A unit's delivery is the part of its next megawatt that arrives, 1 / penalty factor. Each step minimises the cost on
a second-order model of the losses, and is cut back until the real losses bear the saving out.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol, Self

import numpy as np

from powerflow_cli.model.arrays import Reals
from powerflow_cli.studies.economics.costs import AT_LIMIT, Offers
from powerflow_cli.studies.economics.increments import equal_increments

SETTLED, ACCEPTED = 1e-7, 1e-4  # the largest error of a coordination equation, as a fraction of lambda
BALANCED = 1e-8  # p.u.
NEGLIGIBLE = 1e-7  # of the cost
PATIENCE = 3  # steps of negligible gain, after which the losses must keep to one smooth piece
MOST_STEPS, MOST_HALVINGS, MOST_SWEEPS = 60, 12, 400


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
        offers, idle = self.offers, 0
        fill = offers.split(balance.outputs).clip(offers.low, offers.high)
        lambdas = self._model(fill, balance)(fill, 0.0, 0.0)[1]
        record(now := self._iterate(fill, lambdas, balance))
        for _ in range(MOST_STEPS):
            if not (found := self._line_search(now, *self._newton_step(now), settling=idle >= PATIENCE)):
                break
            stuck, idle = np.array_equal(found[0].fill, now.fill), idle + found[1]
            record(now := found[0])
            if stuck or is_settled(now, SETTLED if idle < 3 * PATIENCE else ACCEPTED / 10):
                break
        return now

    def _newton_step(self, now: Iterate) -> tuple[Reals, Reals]:
        """Minimise the second-order model by accelerated proximal gradients (Beck and Teboulle's FISTA, restarted).

        Each sweep is a dispatch by equal increments, with the losses' pull on each block held at the point `ahead`,
        and a `stiffness` that stands in for their curvature. So the Hessian is never formed, only multiplied by.
        """
        offers, dispatch = self.offers, self._model(now.fill, now.balance)
        weight, tolerance = abs(now.lambdas)[offers.island], self._tolerance(now)
        fill = ahead = now.fill
        pull = pull_ahead = np.zeros(len(fill))
        stiffness, run = 0.0, 0
        for _ in range(MOST_SWEEPS):
            new, lambdas = dispatch(ahead, pull_ahead, stiffness)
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

    def _tolerance(self, now: Iterate) -> Reals:
        """A step need only be a good deal better than the iterate that it starts from."""
        return max(0.02 * min(now.error, 0.1), SETTLED / 4) * self._scale(now.lambdas)

    def _model(self, fill: Reals, balance: Balance) -> Callable[[Reals, Reals | float, float], tuple[Reals, Reals]]:
        """Return the function that dispatches on costs to second order and the balance to first order about here."""
        offers, delivery = self.offers, balance.delivery[self.offers.unit]
        slope, bend = offers.cost(fill, 1), offers.cost(fill, 2).clip(min=0)
        wanted = offers.by_island(delivery * fill) + balance.shortfall
        return lambda point, pull, stiffness: equal_increments(
            offers, point, slope + bend * (point - fill) + pull, bend + stiffness, delivery, wanted
        )

    def _line_search(self, now: Iterate, fill: Reals, lambdas: Reals, settling: bool) -> tuple[Iterate, bool] | None:
        """Return the first iterate back from `fill` that is no worse, and whether its gain is negligible."""
        offers = self.offers
        cost = offers.cost(now.fill)
        for _ in range(MOST_HALVINGS):
            if balance := now.balance.at(offers.by_unit(fill), settling):
                gain = (cost - offers.cost(fill)).sum() + lambdas @ (now.balance.shortfall - balance.shortfall)
                negligible = NEGLIGIBLE * (abs(cost).sum() + self.least_lambda)
                if gain > -negligible:
                    return self._iterate(fill, lambdas, balance), gain < negligible
            fill = (fill + now.fill) / 2
        return None

    def _iterate(self, fill: Reals, lambdas: Reals, balance: Balance) -> Iterate:
        offers = self.offers
        excess = offers.cost(fill, 1) - lambdas[offers.island] * balance.delivery[offers.unit]
        can_move = np.where(excess > 0, fill > offers.low + AT_LIMIT, fill < offers.high - AT_LIMIT)
        return Iterate(fill, lambdas, balance, float((abs(excess) * can_move / self._scale(lambdas)).max()))

    def _scale(self, lambdas: Reals) -> Reals:
        return np.maximum(abs(lambdas), self.least_lambda)[self.offers.island]


def is_settled(iterate: Iterate, tolerance: float) -> bool:
    return iterate.error < tolerance and abs(iterate.balance.shortfall).max() < BALANCED
