"""Makes the database of the tests' Tryton: a company with its accounts, and nothing to sell.

Run it with the Python of Tryton's own environment, as `make tryton` does. It takes a minute.
"""

import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

MODULES = ("sale", "purchase", "stock_lot_sled")
PASSWORD = "for-the-tests-only"
GROUPS = ("Purchase", "Stock")


def activate_modules(database: Path) -> None:
    for file in database.parent.glob(f"{database.name}*"):
        file.unlink()
    database.touch()
    password = database.with_name("password")
    password.write_text(PASSWORD)
    admin = [Path(sys.executable).with_name("trytond-admin"), "--email", "admin@shop.example"]
    subprocess.run(
        [*admin, "-d", database.stem, "-u", *MODULES, "--activate-dependencies"],
        env=os.environ | {"TRYTONPASSFILE": str(password)},
        check=True,
    )


def set_up_company(database: Path) -> None:
    from proteus import Model, config
    from trytond.modules.account.tests.tools import create_chart, create_tax, get_accounts
    from trytond.modules.company.tests.tools import create_company, get_company

    config.set_trytond(database.stem)
    create_company()
    create_chart()
    accounts, tax = get_accounts(), create_tax(Decimal("0.1"))
    tax.save()
    category = Model.get("product.category")(name="Goods", accounting=True)
    category.account_expense, category.account_revenue = accounts["expense"], accounts["revenue"]
    category.supplier_taxes.append(tax)
    category.save()
    # The account that the manual asks for, with no more than its groups.
    user = Model.get("res.user")(name="Stockwright", login="stockwright", password=PASSWORD)
    user.groups.extend(Model.get("res.group").find([("name", "in", GROUPS)]))
    user.companies.append(get_company())
    user.company = get_company()
    user.save()


if __name__ == "__main__":
    file = Path(sys.argv[1]).resolve()
    os.environ["TRYTOND_DATABASE__URI"] = "sqlite://"
    os.environ["TRYTOND_DATABASE__PATH"] = str(file.parent)
    activate_modules(file)
    set_up_company(file)
