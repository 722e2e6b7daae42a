"""The way from a need to an order, kept so that it can be explained."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints


@dataclass
class Steps:
    """`quantity` is the need plus all of `parts`, which are named by the terms' words.

    That is per item, on its usual offer. `elsewhere` is per offer, for those other than the usual.
    """

    quantity: Floats
    parts: dict[str, Floats]
    elsewhere: Floats | float = 0.0

    @classmethod
    def starting_at(cls, need: Floats, words: list[str]) -> "Steps":
        return cls(need, {name: np.zeros(len(need)) for name in (*words, "protection")})

    def move(self, reason: str, quantity: Floats, where: Flags | bool = True) -> None:
        moved = np.where(where, quantity, self.quantity)
        self.parts[reason] += moved - self.quantity
        self.quantity = moved

    def hold_back(self, reason: str, quantity: Floats, protection: Floats) -> None:
        """Down to `quantity`. Of the need's `protection`, what is not bought is not shown."""
        left = (protection + self.parts["protection"]).clip(0)
        beyond_need = sum(part for name, part in self.parts.items() if name != "protection")
        cut = self.quantity - quantity
        unprotected = np.minimum((cut - np.maximum(beyond_need, 0)).clip(0), left)
        self.move("protection", self.quantity - unprotected)
        self.move(reason, quantity)

    def except_for(self, items: Flags, other: "Steps", item_of_offer: Ints) -> "Steps":
        parts = {name: np.where(items, other.parts[name], own) for name, own in self.parts.items()}
        elsewhere = np.where(items[item_of_offer], other.elsewhere, self.elsewhere)
        return Steps(np.where(items, other.quantity, self.quantity), parts, elsewhere)
