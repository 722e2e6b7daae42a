"""The command that brings the order book and the ERP into step."""

from stockwright.data_contracts.errors import InputError
from stockwright.options import Folder
from stockwright.store.workspace import open_workspace
from stockwright.terminal import say


def sync(workspace: Folder) -> None:
    """Send waiting orders to the ERP, and fetch what became of the others. Each night does so."""
    shop = open_workspace(workspace)
    from stockwright.flows.secrets import lending_secrets
    from stockwright.store.erp_orders import exchange_orders, last_event, news

    settings = shop.settings()
    if not settings.erp.url:
        raise InputError(f"{shop.settings_file.name} names no ERP. Give its url under [erp].")
    with lending_secrets(), shop.locked(settings.nightly.wait_minutes):
        before = last_event(shop)
        findings = exchange_orders(shop, settings)
        lines = news(shop, settings.erp, before) or ["Nothing has changed."]
    say([*lines, *(f"Warning: {finding.message}" for finding in findings)])
