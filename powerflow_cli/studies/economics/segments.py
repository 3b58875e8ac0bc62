"""Costs as straight segments for a linear program, cut finer where the answer lies."""

import numpy as np

from powerflow_cli.model.arrays import Integers, Reals
from powerflow_cli.studies.economics.costs import Offers

CUTS = np.array([-1, -1 / 4, -1 / 16, 0, 1 / 16, 1 / 4, 1])  # about a wanted output, by its distance from the answer
TIE_BREAK = 1e-8  # of a slope


class Segments:
    """Segments run outward from the `anchor`, the file's dispatch. Of equally cheap answers, the nearest to it wins."""

    def __init__(self, offers: Offers, outputs: Reals) -> None:
        self.offers, self.anchor = offers, offers.split(outputs).clip(offers.low, offers.high)
        self.curved = np.flatnonzero(offers.coefficients[2:].any(axis=0) & (offers.low < offers.high))
        self.block = np.tile(np.arange(len(self.anchor)), 3)
        self.point = np.concatenate([offers.low, self.anchor, offers.high])

    def columns(self) -> tuple[Integers, Reals, Reals, Reals]:
        """Return each segment's block, its least and most move, and its slope."""
        order = np.lexsort([self.point, self.block])
        block, point = self.block[order], self.point[order]
        lefts = np.flatnonzero((np.diff(block) == 0) & (np.diff(point) > 0))
        block, width, middle = block[lefts], np.diff(point)[lefts], (point[lefts] + point[lefts + 1]) / 2
        side, slope = np.sign(middle - self.anchor[block]), self.offers.cost(middle, 1, block)
        return block, (side * width).clip(max=0), (side * width).clip(min=0), slope + side * TIE_BREAK * abs(slope)

    def refine(self, fill: Reals, prices: Reals, wanted_gap: float) -> float:
        """Cut the curves finer, and return the duality gap: the most that any dispatch could save on this one."""
        blocks, fill, prices = self.curved, fill[self.curved], prices[self.curved]
        best = self._best_at(prices)
        regret = (self.offers.cost((fill + best) / 2, 1, blocks) - prices) * (fill - best)
        coarse = regret * len(blocks) > wanted_gap
        cuts = best[coarse] + np.outer(CUTS, (fill - best)[coarse])
        cuts = cuts.clip(self.offers.low[blocks[coarse]], self.offers.high[blocks[coarse]])
        self.block, self.point = np.append(self.block, np.tile(blocks[coarse], len(CUTS))), np.append(self.point, cuts)
        return float(regret.sum())

    def _best_at(self, prices: Reals) -> Reals:
        """Return the fill of each curved block at which its incremental cost meets the price, by bisection."""
        low, high = self.offers.low[self.curved], self.offers.high[self.curved]
        for _ in range(60):
            middle = (low + high) / 2
            is_dear = self.offers.cost(middle, 1, self.curved) > prices
            low, high = np.where(is_dear, low, middle), np.where(is_dear, middle, high)
        return low
