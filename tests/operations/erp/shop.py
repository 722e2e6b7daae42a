"""The generated sales and the settings of the shop that is kept in Tryton."""

from datetime import date, timedelta

from operations.shops import SKUS, sales

__all__ = ["SKUS", "ago", "connect", "past_sales"]

TERMS = '[defaults]\nholding_rate = "25%"\nfill_rate = "98%"\n[compute]\nprocesses = 1\n'


def ago(days):
    return date.today() - timedelta(days)


def past_sales():
    return sales(ago(28), ago(1)).assign(location="Warehouse")


def connect(buyer, url, more="send_orders = true\n", password='password_env = "ERP_PASSWORD"'):
    buyer.configure(f'{TERMS}[erp]\nurl = "{url}"\nlogin = "stockwright"\n{password}\n{more}')
    return buyer
