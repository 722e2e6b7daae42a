"""From a need to a quantity that the supplier accepts."""

import numpy as np
from scipy.special import ndtri

from stockwright.models.arrays import Floats
from stockwright.models.policies.losses import normal_loss
from stockwright.models.shop.terms import DUST, ItemTerms


def round_order(
    need: Floats, protection: Floats, spread: Floats, chance: Floats, terms: ItemTerms
) -> Floats:
    """Of the allowed quantities just below and just above the need, the cheaper one on average.

    The lower is refused if it leaves half a unit of expected demand uncovered, so that no item
    starves behind a large pack. Each need starts from the real stock, so nothing drifts.
    """
    below, above = nearest_orders(need, terms)
    up = need - protection.clip(0) - below >= 0.5
    either = np.flatnonzero(~up & (below < above))
    scores = ndtri(chance[either]) + (np.array([below, above]) - need)[:, either] / spread[
        either
    ].clip(DUST)
    lower_cost, higher_cost = (1 - chance[either]) * scores + normal_loss(scores)
    up[either] = higher_cost < lower_cost
    return np.where(up, above, below).round(6) + 0.0


def nearest_orders(need: Floats, terms: ItemTerms) -> tuple[Floats, Floats]:
    """The allowed quantities on either side of `need`; both the same if it is one itself."""
    below = terms.round_down(need)
    above = np.maximum(terms.round_up(need), terms.smallest_order)
    return below, np.where(need - below > DUST * terms.pack_size.clip(1), above, below)
