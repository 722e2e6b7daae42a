"""How many of the units on the books are gone: a distribution for each item."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from stockwright.models.arrays import Flags, Floats, Ints
from stockwright.models.shelf.losses import gradual_loss

CELLS = np.arange(32)[:, None]
BEYOND = len(CELLS) - 1  # the cell for books that are higher than any on record


@dataclass(frozen=True)
class Belief:
    """`chance[cell, item]` that cell · step units are gone, or all the `books` if fewer."""

    chance: Floats
    step: Floats
    books: Floats

    @classmethod
    def from_rate(cls, expected: Floats, step: Floats, books: Floats) -> "Belief":
        """From the `expected` gradual loss alone."""
        chance, losing = (CELLS == 0) * np.ones(len(books)), expected > 0
        cells = (expected / step)[losing].clip(max=BEYOND)
        chance[:, losing] = softmax(gradual_loss(cells).log_density(CELLS.astype(float)), axis=0)
        return cls(chance, step, books)

    @property
    def gone(self) -> Floats:
        return np.minimum(CELLS * self.step, self.books.clip(0))

    @property
    def mean(self) -> Floats:
        return (self.chance * self.gone).sum(axis=0)

    @property
    def chance_wrong(self) -> Floats:
        return (self.chance * (self.gone > 0)).sum(axis=0).clip(max=1)

    @property
    def chance_empty(self) -> Floats:
        """Although the books show stock."""
        return (self.chance * self._is_empty).sum(axis=0).clip(max=1)

    def suspecting(self, odds: Floats) -> "Belief":
        """With each item's odds of an empty shelf multiplied."""
        chance = self.chance * np.where(self._is_empty, odds, 1.0)
        return Belief(chance / chance.sum(axis=0), self.step, self.books)

    def of(self, items: Ints | Flags) -> "Belief":
        return Belief(self.chance[:, items], self.step[items], self.books[items])

    def enter(self, items: Ints, part: "Belief") -> None:
        self.chance[:, items], self.step[items] = part.chance, part.step

    @property
    def _is_empty(self) -> Flags:
        return (cell_of(self.books, self.step) <= CELLS) & (self.books > 0)


def step_for(largest: Floats, unit: Floats | float) -> Floats:
    """The least multiple of an item's `unit` with which the cells reach its `largest` books."""
    return np.ceil(largest / unit / (BEYOND - 1) - 1e-9).clip(1) * unit


def cell_of(units: Floats, step: Floats) -> Ints:
    return np.ceil(units / step - 1e-6).clip(0, BEYOND).astype(int)
