"""A wide catalogue is fitted a block at a time, each block a fair sample of the shop."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Ints
from stockwright.models.shop.history import History

BLOCK_SIZE = 300_000  # item-periods; a fit takes about 300 bytes for each
MANY_BLOCKS, THREADS = 8, 2


def blocks_of(history: History, items: Flags, size: int) -> list[Ints]:
    """Deals the products of `items` out like cards, into blocks of about `size` item-periods."""
    chosen = np.flatnonzero(items)
    count = min(-(-len(chosen) * len(history) // size), len(chosen))
    # Numbered afresh, so that the other items leave no trace in who is fitted with whom.
    card, products = pd.factorize(history.product[chosen])
    if len(products) < count:
        card = np.arange(len(chosen))
    return [chosen[card % count == block] for block in range(count)]


def for_each(fit: Callable[[Ints], None], blocks: list[Ints]) -> None:
    """Many blocks are fitted side by side: a second fit then adds little to the shop's memory.

    No block's fit depends on another's, and NumPy lets threads run at once.
    """
    if len(blocks) < MANY_BLOCKS:
        for block in blocks:
            fit(block)
        return
    with ThreadPoolExecutor(THREADS) as threads:
        list(threads.map(fit, blocks))
