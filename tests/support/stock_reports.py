"""Generated monthly stock reports, which balance."""

import pandas as pd

FIRST = pd.Timestamp("2022-01-01")
TERMS = {"unit_cost": 1, "holding_rate": 0.25, "lead_time": 1, "service_level": 0.9}


def month(number):
    return FIRST + pd.DateOffset(months=number)


def reports(series, closing=50):
    """`series` maps a (site, product) to what it dispensed from `FIRST` on. None is no report.

    Each month receives what it dispenses, so it opens and closes at `closing`.
    """
    rows = [
        {
            "year": month(number).year,
            "month": month(number).month,
            "site_code": site,
            "product_code": product,
            "stock_initial": closing,
            "stock_received": units,
            "stock_distributed": units,
            "stock_adjustment": 0,
            "stock_end": closing,
            "stock_stockout_days": 0,
        }
        for (site, product), dispensed in series.items()
        for number, units in enumerate(dispensed)
        if units is not None
    ]
    return pd.DataFrame(rows)
