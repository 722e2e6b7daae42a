"""What the terms' findings share."""

from typing import TYPE_CHECKING

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.shop.study import Study

if TYPE_CHECKING:
    from stockwright.models.plan.tables import Projection

LIKELY_SHORTAGE = 0.5  # units


def avoidable_shortage(projection: "Projection") -> Floats:
    """The most that each item lacks, at forecast demand, in a period that today's order covers."""
    today = projection.orders[0]
    unserved = np.array([outcome.unserved for outcome in projection.outcomes])
    ahead = np.arange(len(unserved))[:, None]
    return (unserved * (ahead >= today.wait) * (ahead < today.span)).max(axis=0)


def money(study: Study, value: float) -> str:
    return f"{study.shop.settings.currency} {value:,.2f}".lstrip()
