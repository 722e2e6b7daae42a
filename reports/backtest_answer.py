"""The sentences that open the backtest's page."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any, NamedTuple

from stockwright.models.backtest.comparison import MIN_WEEKS, Comparison
from stockwright.models.results import Backtest
from stockwright.models.shop.timeline import Timeline
from stockwright.reports import formats
from stockwright.reports.wording import policy_name

PARTS = {"holding": "Holding stock", "ordering": "Ordering", "waste": "Waste"}
TOO_SHORT = "This backtest is too short to say which rule is better"
ASSUMED = (
    "Some unit costs or holding costs were assumed, so these are not your own sums of money, and "
    "other costs could change the verdict."
)
FELL_BACK = "The solver failed on some nights of the replays, and the plain rules ordered instead."


def headline(policy: str, comparisons: Sequence[Comparison]) -> str:
    """The result by profit, for a backtest without min-max.

    A loss comes first, and chance is never called a win.
    """
    name = policy_name(policy)
    verdicts = {comparison.verdict for comparison in comparisons}

    def rules(*wanted: str) -> str:
        names = [policy_name(c.baseline) for c in comparisons if c.verdict in wanted]
        every = len(names) == len(comparisons) > 2
        return f"the {len(names)} other rules" if every else _listed(names)

    if not comparisons:
        return f"How {name} would have done"
    if verdicts == {"same"}:
        return f"{name} would have earned the same as {rules('same')}"
    if "too short" in verdicts:
        return TOO_SHORT
    clauses = {
        f"would have earned less than {rules('lost')}": "lost" in verdicts,
        f"would have earned more than {rules('won')}": "won" in verdicts,
        f"cannot be told apart from {rules('noise', 'same')}": bool(verdicts & {"noise", "same"}),
    }
    said = [clause for clause, applies in clauses.items() if applies]
    return f"{name} {', and '.join(said)}".replace(", and would have earned more", ", but more")


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def lacks_weeks(backtest: Backtest) -> bool:
    """Min-max ran beside another rule, but too little was sold after the first weeks to compare."""
    policies = list(backtest.summary["policy"])
    return backtest.equal_fill.empty and "min-max" in policies and len(policies) > 1


class Part(NamedTuple):
    """A year's cost under the policy, and under min-max."""

    label: str
    ours: float
    theirs: float


@dataclass(frozen=True)
class CostAnswer:
    """`Backtest.equal_fill` in words, for the page and the terminal alike."""

    row: Any
    currency: str
    week: str = "week"  # or "month"

    @classmethod
    def of(cls, backtest: Backtest) -> "CostAnswer | None":
        rows = backtest.equal_fill.itertuples()
        week = Timeline(backtest.start, backtest.settings.period).subperiod_name
        return next((cls(row, backtest.settings.currency, week) for row in rows), None)

    @property
    def name(self) -> str:
        return policy_name(self.row.policy)

    @property
    def verdict(self) -> str:
        """As a `Comparison`'s, or "unmatched" if the rule that serves more also costs more."""
        row = self.row
        if row.weeks < MIN_WEEKS:
            return "too short"
        if row.yearly_saving_low > 0:
            return "won"
        if row.yearly_saving_high < 0:
            return "lost"
        if row.bound and (row.yearly_saving < 0) == (row.bound == "at most"):
            return "unmatched"
        return "same" if row.yearly_saving_low == row.yearly_saving_high == 0 else "noise"

    @property
    def headline(self) -> str:
        row, verdict = self.row, self.verdict
        if verdict == "too short":
            return TOO_SHORT
        served = {
            "": "for the same fill rate",
            "at most": "and serve more",
            "more than": "and serve less",
        }[row.bound]
        if verdict == "noise":
            text = f"{self.name} and Min-max cannot be told apart in cost"
            text += f", {served}" * (not row.bound)
        else:
            text = f"{self.name} would cost {self._share} Min-max, {served}"
        return text + ", on assumed costs" * bool(row.assumed_costs)

    @property
    def _share(self) -> str:
        saving, theirs = self.row.yearly_saving, self.row.min_max_yearly_cost
        if not saving:
            return "the same as"
        share = formats.percent(abs(saving) / theirs, 0) + " " if theirs > 0 else ""
        return f"{share}{'less' if saving > 0 else 'more'} than"

    @property
    def figure(self) -> str:
        return f"{self.difference(self.row.yearly_saving)} a year"

    @property
    def chance(self) -> str:
        row = self.row
        if row.weeks < MIN_WEEKS:
            return (
                f"It takes at least {MIN_WEEKS} {self.week}s to tell a real difference from chance."
            )
        worst, best = row.yearly_saving_low, row.yearly_saving_high
        match isnan(worst), isnan(best):
            case False, False:
                reach = f"between {self.difference(worst)} and {self.difference(best)}"
            case False, True:
                reach = f"{self.difference(worst)} at worst"
            case True, False:
                reach = f"{self.difference(best)} at best"
            case _:
                return f"The {self.week}s differ too much to give an interval."
        return f"Allowing for chance, {reach} (95% confidence)."

    @property
    def parts(self) -> list[Part]:
        """Those that either rule pays for."""
        every = (
            Part(label, *(getattr(self.row, f"{of}yearly_{name}") for of in ("", "min_max_")))
            for name, label in PARTS.items()
        )
        return [part for part in every if max(part.ours, part.theirs) >= 0.005]

    @property
    def total(self) -> Part:
        return Part("In all", self.row.yearly_cost, self.row.min_max_yearly_cost)

    @property
    def service(self) -> str:
        row = self.row
        theirs = f"Min-max served {formats.percent(row.min_max_fill_rate)} of demand at once"
        served = formats.percent(row.fill_rate)
        return {
            "": f"{theirs}, and {self.name} was replayed to serve as much.",
            "at most": f"{theirs}. Even the leanest replay of {self.name} served {served}.",
            "more than": f"{theirs}. No replay of {self.name} served as much: the best, {served}.",
        }[row.bound]

    @property
    def basis(self) -> str:
        return (
            f"A year is worked out from the {formats.count(self.row.weeks, self.week)} from "
            f"{formats.full_date(self.row.start)}, when the opening stock no longer shows."
        )

    @property
    def cautions(self) -> list[str]:
        return [ASSUMED] * bool(self.row.assumed_costs) + [FELL_BACK] * bool(
            self.row.by_plain_rules
        )

    def lines(self) -> list[str]:
        """What stands under the headline in the terminal."""
        costs = (
            f"{part.label}: {self.money(part.ours)} a year, against {self.money(part.theirs)}."
            for part in self.parts
        )
        return [f"{self.figure}. {self.chance}", *costs, self.service, self.basis, *self.cautions]

    def difference(self, saving: float) -> str:
        return f"{self.money(abs(saving))} {'more' if saving < 0 else 'less'}"

    def money(self, value: float) -> str:
        decimals = 0 if self.row.min_max_yearly_cost >= 100 else 2
        return formats.money(value, decimals, currency=self.currency)
