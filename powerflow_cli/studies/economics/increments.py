"""Equal incremental cost, solved exactly for blocks whose incremental cost is a straight line."""

from bisect import bisect_left

import numpy as np

from powerflow_cli.model.arrays import Reals
from powerflow_cli.studies.economics.costs import Offers


def equal_increments(
    offers: Offers, fill: Reals, slope: Reals, bend: Reals, delivery: Reals, wanted: Reals
) -> tuple[Reals, Reals]:
    """Return the cheapest fill that delivers what is `wanted` in each island, or comes nearest, and each one's lambda.

    At `fill` a block's incremental cost is `slope`, and it rises by `bend`. Of its output, `delivery` arrives.
    """
    delivery = np.where(delivery == 0, 1e-12, delivery)
    first, last = (np.where(delivery > 0, a, b) for a, b in ((offers.low, offers.high), (offers.high, offers.low)))
    opening, closing = ((slope + bend * (end - fill)) / delivery for end in (first, last))
    lacking, room = wanted - offers.by_island(delivery * first), delivery * (last - first)
    used, lambdas = np.zeros(len(fill)), np.zeros(len(wanted))
    for island, blocks in offers.movable.items():
        used[blocks], lambdas[island] = _clear(opening[blocks], closing[blocks], room[blocks], lacking[island])
    fill, give = np.where(used == 1, last, first + used * (last - first)), used * (1 - used) * (last - first)
    rounding, spread = wanted - offers.by_island(delivery * fill), offers.by_island(delivery * give)
    fill += give * (rounding / np.where(spread > 0, spread, np.inf))[offers.island]  # vast ranges cost digits
    return fill.clip(offers.low, offers.high), lambdas


def _clear(opening: Reals, closing: Reals, room: Reals, demand: float) -> tuple[Reals, float]:
    """Return the fraction used of each block's room, and the price. Blocks fill between their two prices.

    Supply is linear between neighbouring prices, so a search among them and one interpolation are exact.
    """
    closing = np.maximum(closing, opening + 1e-15 * (1 + abs(opening)))  # flat blocks that tie fill side by side
    prices, span = np.sort(np.concatenate([opening, closing])), closing - opening

    def used(price: float) -> Reals:
        return np.minimum(np.maximum(price - opening, 0) / span, 1)

    above = bisect_left(prices, demand, 1, len(prices) - 1, key=lambda price: float(room @ used(price)))
    cheap, dear = prices[above - 1], prices[above]
    less, more = used(cheap), used(dear)
    between = room @ (more - less)
    part = min(max((demand - room @ less) / between, 0), 1) if between else 0
    return less + part * (more - less), cheap + part * (dear - cheap)
