"""The sentences that open the backtest's page."""

from collections.abc import Sequence

from stockwright.models.backtest.comparison import Comparison
from stockwright.reports.wording import policy_name


def headline(policy: str, comparisons: Sequence[Comparison]) -> str:
    """The whole result in one sentence. A loss comes first, and chance is never called a win."""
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
        return "This backtest is too short to say which rule is better"
    clauses = {
        f"would have earned less than {rules('lost')}": "lost" in verdicts,
        f"would have earned more than {rules('won')}": "won" in verdicts,
        f"cannot be told apart from {rules('noise', 'same')}": bool(verdicts & {"noise", "same"}),
    }
    said = [clause for clause, applies in clauses.items() if applies]
    return f"{name} {', and '.join(said)}".replace(", and would have earned more", ", but more")


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
