"""Stock that has a date on it."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints


def left_after_sale(
    cumulative: Floats, sold: Floats, held: Floats, newest_first: Flags | bool
) -> Floats:
    """What is left of `cumulative[k]`, the k + 1 lots that expire first, once `sold` is taken
    from all that is `held`."""
    return np.where(newest_first, np.minimum(cumulative, held - sold), cumulative - sold).clip(0)


@dataclass(frozen=True)
class Lots:
    """`[lot, item]`, the first to expire first: `units` can be sold from the period in which the
    lot `arrives` to that in which it `expires`.

    Stock that is in no lot never expires, and counts as the newest.
    """

    units: Floats
    arrives: Floats
    expires: Floats

    @classmethod
    def none(cls, items: int) -> "Lots":
        return cls(*np.zeros((3, 0, items)))

    def here(self, period: int) -> Floats:
        return self.units * (self.arrives <= period)

    def with_more(self, units: Floats, arrives: Floats | Ints | int, expires: Floats) -> "Lots":
        """Those with no date are left out, as are lots that are used up."""
        added = np.broadcast_arrays(units * np.isfinite(expires), arrives, expires)
        old = self.units, self.arrives, self.expires
        units, arrives, expires = (np.vstack(pair) for pair in zip(old, added, strict=True))
        live = units > 1e-9
        order = np.argsort(np.where(live, expires, np.inf), axis=0, kind="stable")
        order = order[: live.sum(axis=0).max(initial=0)]
        return Lots(
            *(
                np.take_along_axis(np.where(live, each, 0), order, 0)
                for each in (units, arrives, expires)
            )
        )

    def less(self, units: Floats) -> "Lots":
        return Lots(self.units - units, self.arrives, self.expires)

    def picked(self, period: int, wanted: Floats, held: Floats, newest_first: Flags) -> Floats:
        """The units of each lot that `wanted` takes from all that is `held`."""
        here = self.here(period)
        left = left_after_sale(here.cumsum(axis=0), wanted, held, newest_first)
        return (here - np.diff(left, axis=0, prepend=0)).clip(0, here)

    def ending_before(self, period: Ints | int, here_by: int) -> Floats:
        """The units of each lot that cannot be sold in `period`."""
        return self.here(here_by) * (self.expires < period)

    def passed_on(self, fit: Floats, source: Ints, sent: Floats) -> tuple["Lots", Floats]:
        """Each item with units `sent` takes its turn at the `fit` units of its source's lots.

        Gives the lots that are left, and `[source's lot, item]` what each item took.
        """
        stores = np.flatnonzero(sent > 0)
        stores = stores[np.argsort(source[stores], kind="stable")]
        sources, before = source[stores], sent[stores].cumsum() - sent[stores]
        before -= before[np.searchsorted(sources, sources)]
        ends = fit.cumsum(axis=0)[:, sources]
        taken, drawn = np.zeros((2, *fit.shape))
        taken[:, stores] = (
            np.minimum(ends, before + sent[stores]) - np.maximum(ends - fit[:, sources], before)
        ).clip(0)
        np.add.at(drawn.T, sources, taken[:, stores].T)
        return self.less(drawn), taken
