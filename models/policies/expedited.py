"""The part of each item's need that goes to suppliers other than its usual one."""

from dataclasses import dataclass

from stockwright.models.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Expedited:
    """The first eight are `[rank, item]`, and rank 0 is the usual supplier.

    offer, ordering, wait: whether it can be ordered on today, and the periods until that comes.
    quantity: what it should bring, as a slower supplier cannot in time.
    spread, underage: of the demand that this is for, and the cost of a unit short.
    level: the stock that it tops up to, with what is due before its next delivery.
    pressing: to go without it would break a service target.
    stalled: the usual supplier is overdue, or has no offer in force.
    protection_saved, from_others: what the usual order can leave to the others.
    """

    offer: Ints
    ordering: Flags
    wait: Ints
    quantity: Floats
    spread: Floats
    underage: Floats
    level: Floats
    pressing: Flags
    stalled: Flags
    protection_saved: Floats
    from_others: Floats
