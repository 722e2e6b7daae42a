"""A wide catalogue is fitted a block at a time, each block a fair sample of the shop."""

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Ints
from stockwright.models.shop.history import History

BLOCK_SIZE = 500_000  # item-periods; a fit takes about 300 bytes for each


def blocks_of(history: History, items: Flags, size: int) -> list[Ints]:
    """Deals the products of `items` out like cards, into blocks of about `size` item-periods."""
    chosen = np.flatnonzero(items)
    count = min(-(-len(chosen) * len(history) // size), len(chosen))
    # Numbered afresh, so that the other items leave no trace in who is fitted with whom.
    card, products = pd.factorize(history.product[chosen])
    if len(products) < count:
        card = np.arange(len(chosen))
    return [chosen[card % count == block] for block in range(count)]
