"""The paper's multi-period uncertainty set, cut at zero demand."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from stockwright.models.robust.problem import Budgets


@dataclass(frozen=True, eq=False)
class DemandSet:
    """Demand paths d_t = mean[t] + loadings[t]·z_t ≥ 0, with the budgets held in each block."""

    mean: np.ndarray
    loadings: np.ndarray
    budgets: Budgets
    block_lengths: tuple[int, ...]

    @cached_property
    def blocks(self) -> list[range]:
        """The runs of periods that each share one total budget."""
        return [range(*ends) for ends in pairwise(accumulate(self.block_lengths, initial=0))]

    @cached_property
    def reach(self) -> np.ndarray:
        """[period, sink]: how far the budgets let demand move from its mean."""
        return np.sort(np.abs(self.loadings), axis=2)[..., ::-1] @ self._steps

    @cached_property
    def fall(self) -> np.ndarray:
        """[period, sink]: how far demand can fall, which is to zero at most."""
        return np.minimum(self.reach, self.mean)

    @cached_property
    def is_cut(self) -> np.ndarray:
        """[period, sink]: where d ≥ 0 removes part of the budget set."""
        return self.reach > self.mean

    @cached_property
    def sorts_exactly(self) -> bool:
        """Whether `furthest` is optimal, and not merely a good path."""
        return self.mean.shape[1] == 1 or not self.is_cut.any()

    def furthest(self, direction: np.ndarray) -> np.ndarray:
        """For each direction [path, period, sink], a path of the set that goes far along it."""
        return np.maximum(self._spend(direction, stop_at_zero=bool(self.is_cut.any())), 0)

    def ceiling(self, direction: np.ndarray) -> np.ndarray:
        """For each direction, an upper bound on max direction·d, exact if `sorts_exactly`."""
        paths = self.furthest(direction) if self.sorts_exactly else self._spend(direction, False)
        corner = self.mean + np.where(direction > 0, self.reach, -self.fall)
        return np.minimum((direction * paths).sum((1, 2)), (direction * corner).sum((1, 2)))

    @cached_property
    def _steps(self) -> np.ndarray:
        """What one period can spend on its best factor, its second best and so on."""
        budgets = self.budgets
        spent = budgets.per_factor * np.arange(self.loadings.shape[2])
        return np.clip(min(budgets.per_period, budgets.total) - spent, 0, budgets.per_factor)

    def _spend(self, direction: np.ndarray, stop_at_zero: bool) -> np.ndarray:
        """The budgets are nested, so it is optimal to spend them on the steepest factors first."""
        slope = (direction.swapaxes(0, 1) @ self.loadings).swapaxes(0, 1)
        order = np.argsort(-np.abs(slope), axis=2, kind="stable")
        slope = np.take_along_axis(slope, order, axis=2)
        sign = np.sign(slope)
        steps = self._steps_to_zero(order, sign) if stop_at_zero else self._steps * np.abs(sign)
        for block in self.blocks:
            within = np.s_[:, block.start : block.stop]
            steps[within] = _ration(np.abs(slope[within]), steps[within], self.budgets.total)
        factors = np.empty_like(slope)
        np.put_along_axis(factors, order, sign * steps, axis=2)
        return self.mean + (factors.swapaxes(0, 1) @ self.loadings.swapaxes(1, 2)).swapaxes(0, 1)

    def _steps_to_zero(self, order: np.ndarray, sign: np.ndarray) -> np.ndarray:
        """Each factor in turn moves until a budget runs out or some demand reaches zero."""
        periods = np.arange(len(self.mean))
        demand = np.broadcast_to(self.mean, (len(order), *self.mean.shape))
        left = np.full(order.shape[:2], float(self.budgets.per_period))
        steps = np.empty_like(sign)
        for rank in range(order.shape[2]):
            move = self.loadings[periods, :, order[..., rank]] * sign[..., rank, None]
            room = np.divide(demand, -move, out=np.full_like(move, np.inf), where=move < 0)
            step = np.minimum(np.minimum(room.min(axis=2), left), self.budgets.per_factor)
            steps[..., rank] = step
            left = left - step
            demand = np.maximum(demand + move * step[..., None], 0)
        return steps


def _ration(slope: np.ndarray, steps: np.ndarray, budget: float) -> np.ndarray:
    """Grant each path's steps, steepest first, until the budget is spent."""
    order = np.argsort(-slope.reshape(len(slope), -1), axis=1, kind="stable")
    wanted = np.take_along_axis(steps.reshape(order.shape), order, axis=1)
    granted = np.empty_like(wanted)
    left = budget - wanted.cumsum(axis=1) + wanted
    np.put_along_axis(granted, order, np.clip(left, 0, wanted), axis=1)
    return granted.reshape(steps.shape)
