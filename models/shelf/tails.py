"""A period's demand D, given that it sold out: a negative binomial, cut off from below."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, betaln, xlogy

from stockwright.models.arrays import Floats

LEAST_DISPERSION = 1.05  # in steps; at 1 the distribution would be Poisson's
FINE_STEPS = 50  # to the dispersion, which makes it as good as a gamma
COARSE_STEPS = 3
LASTING_VARIATION = 0.3  # the most by which a whole period's rate strays, as a share
SMALLEST_MEAN, SMALLEST_CHANCE = 1e-9, 1e-250


@dataclass(frozen=True)
class Demand:
    """D = step · X, with X negative binomial. `dispersion` is D's variance over its `mean`.

    The step is the `unit` in which the item sells, unless it sells more steadily than that allows.
    """

    mean: Floats
    dispersion: Floats
    unit: Floats

    @cached_property
    def step(self) -> Floats:
        return np.clip(self.unit, self.dispersion / FINE_STEPS, self.dispersion / LEAST_DISPERSION)

    @property
    def chance_of_none(self) -> Floats:
        """However finely an item is weighed, it sells by the customer, so the step is not fine."""
        step = np.maximum(self.step, self.dispersion / COARSE_STEPS)
        return (step / self.dispersion) ** (self.mean / (self.dispersion - step))

    def log_density(self, sold: Floats) -> Floats:
        """log(P(D = sold) / step), which can be compared between steps of different sizes."""
        size, failure, steps = self._in_steps(sold)
        ways = -betaln(size, steps + 1) - np.log(size + steps)
        return ways + size * np.log1p(-failure) + xlogy(steps, failure) - np.log(self.step)

    def at_least(self, sold: Floats) -> tuple[Floats, Floats]:
        """P(D ≥ sold), and the hazard P(D = sold) / P(D ≥ sold), for some sales."""
        size, failure, steps = self._in_steps(sold)
        chance = betainc(steps, size, failure).clip(SMALLEST_CHANCE)
        exactly = np.exp(self.log_density(sold)) * self.step
        # So far out that the chances vanish, each is a fixed share of the one before.
        far_out = 1 - failure * (size + steps) / (steps + 1)
        hazard = np.where(chance > SMALLEST_CHANCE, exactly / chance, far_out)
        return chance, hazard.clip(SMALLEST_CHANCE, 1)

    def unmet(self, sold: Floats, traded: Floats) -> Floats:
        """`[3, ...]`: the log-likelihood of a sell-out, and the mean and variance of D − sold.

        `traded` is the share of the period's trade that had passed at the last sale, or NaN.
        """
        timed = ~np.isnan(traded)
        if not timed.any():
            return np.array(self._beyond(sold))
        return np.where(timed, self._after(sold, np.where(timed, traded, 1.0)), self._beyond(sold))

    def _beyond(self, sold: Floats) -> tuple[Floats, Floats, Floats]:
        """Given only that D ≥ s. With mean μ, dispersion d, step u and hazard H:

        E[D − μ] = d · s · H / u, and E[(D − μ)²] = d · μ + E[D − μ] · (s − μ + d − u).
        """
        mean, dispersion, step = self.mean, self.dispersion, self.step
        chance, hazard = self.at_least(sold)
        above = dispersion * sold * hazard / step
        squared = dispersion * mean + above * (sold - mean + dispersion - step)
        return np.log(chance), (mean + above - sold).clip(0), (squared - above**2).clip(0)

    def _after(self, sold: Floats, traded: Floats) -> tuple[Floats, Floats, Floats]:
        """Given that s sold in the share f of the period.

        Of the variance, v lies in the period's own rate λ, and w comes customer by customer. So
        E[λ] = μ + z · (s / f − μ), with z = f · v / (f · v + w), and (1 − f) · λ went unmet.
        """
        mean, left = self.mean.clip(SMALLEST_MEAN), 1 - traded
        lasting = np.minimum((self.dispersion - self.step) * mean, (LASTING_VARIATION * mean) ** 2)
        passing = self.dispersion * mean - lasting
        trust = traded * lasting / (traded * lasting + passing)
        rate = mean + trust * (sold / traded - mean)
        so_far = Demand(traded * mean, (passing + traded * lasting) / mean, self.unit)
        variance = left * passing * rate / mean + left**2 * lasting * (1 - trust)
        return so_far.log_density(sold), left * rate, variance

    def _in_steps(self, sold: Floats) -> tuple[Floats, Floats, Floats]:
        """X's size and chance of failure, and the X that is `sold`."""
        size = self.mean.clip(SMALLEST_MEAN) / (self.dispersion - self.step)
        return size, 1 - self.step / self.dispersion, sold / self.step
