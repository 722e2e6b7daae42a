"""The baselines' orders: each term in turn, met by the rule that planners use."""

from stockwright.models.policies.min_max import MinMax, up_to_the_maximum
from stockwright.models.policies.steps import Steps
from stockwright.models.week.review import Review


def by_plain_rules(review: Review) -> Steps:
    steps, rule = review.first_steps(), review.rule
    for term in review.terms:
        if not term.ties_lines:
            term.plain_rule(review, steps)
    if isinstance(rule, MinMax):
        own = up_to_the_maximum(review.shop, rule, review.needs, review.first_steps())
        steps = steps.except_for(rule.own, own)
    for term in review.terms:
        if term.ties_lines:
            term.plain_rule(review, steps)
    return steps
