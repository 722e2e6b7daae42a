"""The default policy: least worst-case regret on a set calibrated to past errors and costs."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stockwright.data_contracts.errors import SolverError
from stockwright.data_contracts.settings import Solver
from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.batches import in_batches
from stockwright.models.policies.calibration import calibrated_quantile
from stockwright.models.policies.interface import Certificate, Rule, Situation
from stockwright.models.policies.pooling import pool_protection
from stockwright.models.policies.regret import RegretProblem, least_regret
from stockwright.models.policies.risk import carried_errors

METHOD = "periodic-affine"
FALLBACK = "calibrated base-stock"
LOW_CHANCE = 0.05
ITEMS_PER_SOLVE = 600


@dataclass(frozen=True)
class Calibration:
    """`[period, item]`, in units: the cheapest protection, and how far down demand may reach."""

    protection: Floats
    reach_down: Floats


def periodic_affine(situation: Situation, *, pooled: bool = True) -> Rule:
    problem = regret_problem(situation, calibrate(situation, pooled))
    protection, fallbacks = solve_in_batches(situation, problem)
    regret, bound = problem.regret(protection), problem.regret(problem.balance)
    # The model may raise a level to meet the largest leftover. Ordering only up to the balance
    # point, and keeping whatever is really left, is never worse.
    rule = situation.base_stock(np.minimum(protection, problem.balance), METHOD)
    return replace(
        rule,
        reach_down=problem.reach_down,
        reach_up=problem.reach_up,
        certificates=certify(situation, regret, bound, fallbacks),
    )


def calibrate(situation: Situation, pooled: bool) -> Calibration:
    risk, scores = situation.risk, []
    for cycles, errors in zip(situation.cycles, situation.errors, strict=True):
        own = risk.of(cycles)
        chances = np.array([own.chance, np.minimum(own.chance / 2, LOW_CHANCE)])
        score, selling = np.zeros(chances.shape), own.mean > 0
        variation = own.spread[selling] / own.mean[selling]
        score[:, selling] = calibrated_quantile(
            errors, cycles.column[selling], variation, chances[:, selling], cycles.span
        )
        scores.append(score + own.beyond_tail)
    protection, low = (
        np.maximum(situation.tabulate(score[row] for score in scores) * risk.spread, -risk.mean)
        for row in (0, 1)
    )
    if pooled:
        protection = pool_protection(situation, protection)
    protection = allow_for_the_wait(situation, protection)
    return Calibration(protection, -np.minimum(low, protection))


def allow_for_the_wait(situation: Situation, protection: Floats) -> Floats:
    """Lowers a slow mover's level to what will still be right while it waits for its next sale.

    Its forecast peaks just after a sale, which is when it reorders, and stock cannot be sent back.
    The effect fades with the length of the window, in which a sale becomes likely anyway.
    """
    terms, mean = situation.shop.terms, situation.risk.mean
    periods = situation.lengths + terms.lead_time * ~terms.lost_sales
    applies = (mean > 0) & np.isnan(terms.service_level)
    share = situation.forecast.lasting ** divide(applies, periods)
    return (mean + protection) * share - mean


def regret_problem(situation: Situation, calibration: Calibration) -> RegretProblem:
    """Sets the upward reach so that the worst regrets balance at the cheapest protection."""
    terms, lengths = situation.shop.terms, situation.lengths
    overage = terms.holding_cost * lengths
    underage = terms.shortage_cost * np.where(terms.lost_sales, lengths > 0, lengths)
    # A cost of zero would put the balance at the very edge of any set.
    smallest = 1e-3 * np.maximum(overage + underage, 1e-9)
    overage, underage = np.maximum(overage, smallest), np.maximum(underage, smallest)
    width = calibration.protection + calibration.reach_down
    return RegretProblem(
        ordering=lengths > 0,
        overage=overage,
        underage=underage,
        reach_down=calibration.reach_down,
        reach_up=calibration.protection + width * overage / underage,
        least_replaced=least_replaced(situation, calibration.reach_down),
    )


def least_replaced(situation: Situation, reach_down: Floats) -> Floats:
    """The least that the next order replaces: what newly enters the window, less low sales."""
    outlook, lengths = situation.forecast.outlook, situation.lengths
    score = divide(reach_down, situation.risk.spread).clip(0)
    shortfalls, gaps = [], []
    for cycles in situation.cycles:
        mean, spread = (cycles.window(x)[: cycles.length] for x in (outlook.mean, outlook.spread))
        drop = score[cycles.period, cycles.item] * np.linalg.norm(spread, axis=0)
        gaps.append(mean.sum(axis=0))
        shortfalls.append(np.minimum(drop, gaps[-1]) * (1 + carried_errors(outlook, cycles)[0]))
    following = (np.arange(len(lengths))[:, None] + lengths).clip(max=len(lengths) - 1)
    change = np.take_along_axis(situation.risk.mean, following, axis=0) - situation.risk.mean
    return change + situation.tabulate(gaps) - situation.tabulate(shortfalls)


def solve_in_batches(situation: Situation, problem: RegretProblem) -> tuple[Floats, dict[int, str]]:
    """The protection, and for each item whose solve failed, the reason."""
    live = np.flatnonzero((situation.risk.mean + problem.balance).any(axis=0))
    batches = in_batches(live.tolist(), ITEMS_PER_SOLVE)
    solver = situation.shop.settings.solver
    jobs = [partial(attempt, problem.of(batch), solver) for batch in batches]
    protection = problem.balance
    fallbacks: dict[int, str] = {}
    for batch, result in zip(batches, situation.runner("Solving", jobs), strict=True):
        if isinstance(result, SolverError):
            fallbacks |= dict.fromkeys(batch, str(result))
        else:
            protection[:, batch] = result
    return protection, fallbacks


def attempt(problem: RegretProblem, solver: Solver) -> Floats | SolverError:
    try:
        return least_regret(problem, solver)
    except SolverError as error:
        return error


def certify(
    situation: Situation, regret: Floats, bound: Floats, fallbacks: dict[int, str]
) -> tuple[Certificate, ...]:
    network, certificates = situation.shop.network, []
    regrets, bounds = sum_by(regret, network.group), sum_by(bound, network.group)
    for items, worst_case, best in zip(network.groups, regrets, bounds, strict=True):
        if reasons := [fallbacks[item] for item in items if item in fallbacks]:
            certificates.append(Certificate(items, FALLBACK, fallback=reasons[0]))
        else:
            certificates.append(Certificate(items, METHOD, "regret", worst_case, best))
    return tuple(certificates)
