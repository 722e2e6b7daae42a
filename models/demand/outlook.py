"""Demand in the coming periods."""

from dataclasses import dataclass, replace

from stockwright.models.arrays import Floats


@dataclass(frozen=True)
class Outlook:
    """d[t] = mean[t] + e[t] + season[t] · Σ_{s<t} persistence[t − s] · e[s], for each item.

    The surprise e[t] has standard deviation `spread[t]`. Part of it persists in later periods.
    """

    mean: Floats
    spread: Floats
    season: Floats
    persistence: Floats

    def after(self, sold: Floats) -> "Outlook":
        """The outlook for the remaining periods once the first have sold `sold`: affine in it."""
        mean = self.mean.copy()
        for period, sales in enumerate(sold):
            surprise = (sales - mean[period]) * (self.season[period] > 0)
            mean[period:] += (
                self.season[period:] * self.persistence[: len(mean) - period] * surprise
            )
        rest = slice(len(sold), None)
        return replace(
            self, mean=mean[rest].clip(0), spread=self.spread[rest], season=self.season[rest]
        )
