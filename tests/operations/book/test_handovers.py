"""The book's side of the orders that go to an ERP, which needs no ERP to test."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from operations.shops import after

from stockwright.data_contracts.erp.interface import Purchase, PurchaseLine, Receipt
from stockwright.data_contracts.settings.erp import Erp
from stockwright.store.book import handovers
from stockwright.store.book.approval import Heading, NewLine, insert_order
from stockwright.store.book.database import Change, changing, snapshot
from stockwright.store.book.drafts import Route
from stockwright.store.book.mirroring import mirror
from stockwright.store.book.orders import orders_where

OLD_BOOK = Path(__file__).parents[1] / "workspace_v3" / "book.sqlite"
SENDING = Erp(url="http://127.0.0.1/shop", login="a", password_env="B", send_orders=True)


def place(change):
    heading, line = (
        Heading(Route("Acme", "main"), after(1), "run"),
        NewLine("A", "", 9, 9, 1, after(3)),
    )
    number = insert_order(change, heading, [line])
    change.note(number, "approved", "Approved.")
    return number


def test_an_earlier_book_keeps_its_rows_and_queues_only_new_orders(tmp_path):
    def rows(file):
        with closing(sqlite3.connect(file)) as book:
            tables = ("orders", "lines", "entries", "events")
            return [book.execute(f"SELECT * FROM {table}").fetchall() for table in tables]

    file = Path(shutil.copy(OLD_BOOK, tmp_path))
    before = rows(file)
    with changing(file, "buyer") as change:
        assert handovers.handovers_where(change.book, "true") == []
    assert rows(file) == before and all(before)
    with changing(file, "buyer") as change:
        with handovers.queueing(change, SENDING):
            number = place(change)
        assert [x.order_id for x in handovers.handovers_where(change.book, handovers.UNSENT)] == [
            number
        ]


@st.composite
def lines(draw):
    receipts = draw(
        st.lists(
            st.builds(Receipt, st.sampled_from([after(2), after(3)]), st.integers(1, 3)), max_size=3
        )
    )
    outstanding, cancelled = draw(st.integers(0, 4)), draw(st.integers(0, 2))
    ordered = outstanding + cancelled + sum(each.quantity for each in receipts) or 1
    return PurchaseLine(
        draw(st.sampled_from("AB")), "", ordered, 1, after(3), outstanding, tuple(receipts)
    )


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(lines(), min_size=1, max_size=3), min_size=1, max_size=4))
def test_the_book_says_what_the_erp_last_said_and_a_repeat_books_nothing(shop, states):
    with snapshot(shop.workspace.book) as book:
        change = Change(book, "the ERP")
        number = place(change)

        def follow(state):
            purchase = Purchase("Acme", "main", after(1), tuple(state), is_confirmed=True)
            mirror(change, orders_where(book, "id = ?", number)[0], purchase)
            return orders_where(book, "id = ?", number)[0]

        for state in states:
            order = follow(state)
            assert follow(state) == order
            for sku in "AB":
                theirs = [line for line in state if line.sku == sku]
                came = sum(each.quantity for line in theirs for each in line.receipts)
                due = sum(line.outstanding for line in theirs)
                ours = [(x.received, x.outstanding) for x in order.lines if x.sku == sku]
                assert ours == [(came, due)] * bool(theirs)
