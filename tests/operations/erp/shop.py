"""The generated sales and the settings of the shop that is kept in Tryton."""

from datetime import date, timedelta

from operations.shops import LAST, SKUS, after, sales

__all__ = ["SKUS", "ago", "connect", "past_sales"]

TERMS = '[defaults]\nholding_rate = "25%"\nfill_rate = "98%"\n[compute]\nprocesses = 1\n'


def ago(days):
    return date.today() - timedelta(days)


def past_sales():
    """The same four weeks on any day, ending yesterday."""
    rows = sales(after(-27), LAST)
    return rows.assign(location="Warehouse", date=[ago(1) - (LAST - day) for day in rows["date"]])


def connect(buyer, url, more="send_orders = true\n", password='password_env = "ERP_PASSWORD"'):
    buyer.configure(f'{TERMS}[erp]\nurl = "{url}"\nlogin = "stockwright"\n{password}\n{more}')
    return buyer
