"""From a need to a quantity that the supplier accepts."""

import numpy as np
from scipy.special import ndtri

from stockwright.models.arrays import Floats, divide
from stockwright.models.policies.risk import normal_loss
from stockwright.models.shop.terms import ItemTerms

DUST = 1e-6


def round_order(
    need: Floats, protection: Floats, spread: Floats, chance: Floats, terms: ItemTerms
) -> Floats:
    """Of the allowed quantities just below and just above the need, the cheaper one on average.

    The lower is refused if it leaves half a unit of expected demand uncovered, so that no item
    starves behind a large pack. Each need starts from the real stock, so nothing drifts.
    """
    pack = terms.pack_size
    smallest = divide(
        np.ceil(divide(terms.min_order, pack) - DUST) * pack, pack > 0, terms.min_order
    )
    below = np.where(pack > 0, np.floor(divide(need, pack) + DUST) * pack, need)
    above = np.maximum(below + pack, smallest)
    below = np.where(below < smallest - DUST, 0.0, below)

    def cost(quantity: Floats) -> Floats:
        score = ndtri(chance) + (quantity - need) / spread.clip(DUST)
        return (1 - chance) * score + normal_loss(score)

    uncovered = need - protection.clip(0) - below
    up = (need - below > DUST * pack.clip(1)) & ((uncovered >= 0.5) | (cost(above) < cost(below)))
    return np.where(up, above, below).round(6) + 0.0
