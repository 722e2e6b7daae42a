"""Kills, actions at once, and random sequences of actions leave the books balanced."""

import itertools
import os
import shutil
import signal
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from operations.buyers import Buyer
from operations.faults import KilledAtStatement, KilledWriting, exit_status, start
from operations.shops import SKUS, after, sales

from stockwright.store.book import approval, deliveries
from stockwright.store.book.database import Refused, reading
from stockwright.store.workspace import Busy
from stockwright.tasks.progress import watched_by

pytestmark = pytest.mark.slow


def dump(buyer):
    with reading(buyer.workspace.book) as book:
        return list(book.iterdump())


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_kill_at_any_statement_leaves_no_part_of_an_approval_or_a_receipt(buyer):
    for action in (buyer.approve, partial(buyer.receive_due, after(3))):
        before = dump(buyer)
        for statement in itertools.count(1):
            status = exit_status(start(action, KilledAtStatement(statement)))
            if status != -signal.SIGKILL:
                break
            assert dump(buyer) == before, statement
        assert status == 0 and statement > 10
    assert buyer.purchases().set_index("sku")["received"].to_dict() == buyer.firm()


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_kill_leaves_each_movement_whole_or_absent(buyer):
    for action in (
        partial(buyer.count, after(1), {"17": 100, "0017": 9}, "depot"),
        partial(buyer.adjust, after(1), "depot", "17", -3),
        partial(buyer.move, after(1), "depot", "17", "main", 30),
        partial(buyer.correct, "TR-00001", after(1), 45),
    ):
        before = dump(buyer)
        for statement in itertools.count(5, 2):  # the first four only open the book
            status = exit_status(start(action, KilledAtStatement(statement)))
            if status != -signal.SIGKILL:
                break
            assert dump(buyer) == before, statement
        assert status == 0 and statement > 6
    assert (buyer.stock(location="depot")["17"], buyer.stock()["17"]) == (52, 45)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_night_that_is_killed_as_it_carries_the_balances_leaves_the_stock_right(buyer):
    buyer.count(after(1), {"17": 100})
    buyer.drop("more.csv", sales(after(1), after(1)).assign(quantity=10))
    night = start(partial(buyer.plan, after(1)), KilledWriting("*/carried/*/facts.json"))
    assert exit_status(night) == -signal.SIGKILL and buyer.stock()["17"] == 90


def test_what_is_booked_during_a_night_is_in_the_stock_once(buyer):
    buyer.set_up("[purchasing]\nreceive_when_due = true\n")
    buyer.count(after(1), dict.fromkeys(SKUS, 100))
    buyer.own_order({"=cmd": 20}, after(1))
    buyer.drop("more.csv", sales(after(1), after(2)).assign(quantity=10))

    def meanwhile(step):
        if step.label == "Writing the plan":
            buyer.adjust(after(1), "main", "17", -3)
            buyer.adjust(after(3), "main", "0017", -4)
            buyer.cancel("1")  # which the night has taken as received

    with watched_by(meanwhile):
        assert buyer.position_after(after(2), "=cmd") == (100, 0)
    assert buyer.stock() == {"17": 77, "0017": 76, "=cmd": 80}
    position = buyer.position(buyer.close_books(after(3)).tables)
    assert position == {"17": (77, 0), "0017": (76, 0), "=cmd": (80, 0)}


def test_approvals_and_receipts_at_once_are_each_made_once(buyer):
    with ThreadPoolExecutor(4) as threads:
        for action in (buyer.approve, partial(buyer.receive_due, after(3))):
            made = [threads.submit(action) for _ in range(4)]
            assert sorted(len(each.result()) for each in made) == [0, 0, 0, 2]
    assert buyer.purchases().set_index("sku")["received"].to_dict() == buyer.firm()


def test_during_a_night_a_receipt_goes_through_and_an_approval_does_not(buyer, monkeypatch):
    buyer.set_up("[purchasing]\nreceive_when_due = true\n")
    buyer.approve("Bee & Co")
    ordered, seen, waiting = buyer.firm()["=cmd"], buyer.record()["id"], []
    buyer.drop_day(1)

    def approve_now(wait_minutes):
        with approval.approving(buyer.workspace, "buyer", seen, wait_minutes):
            pytest.fail("the plan that is being made would miss this order")

    def meanwhile(step):
        if step.label == "Writing the plan":
            buyer.receive("PO-00001", after(2), {"=cmd": 3})
            assert isinstance(threads.submit(approve_now, 0).exception(), Busy)
            waiting.append(threads.submit(approve_now, 1))

    with ThreadPoolExecutor(1) as threads, watched_by(meanwhile):
        buyer.plan(buyer.drop_day(2))
    assert "newer plan" in str(waiting[0].exception())
    assert buyer.purchases()[["ordered", "received"]].values.tolist() == [[ordered, ordered]]


class Books(RuleBasedStateMachine):
    """Keeps its own tally of each product's stock and of each line, to hold against the book's."""

    def __init__(self, original):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(dir=original.root.parent))
        self.buyer = Buyer(shutil.copytree(original.root, self.folder / "shop", symlinks=True))
        self.day, self.stock, self.due, self.came = 1, Counter(), {}, Counter()
        self.approve(["Acme"])

    def teardown(self):
        self.night(new_day=True)
        shutil.rmtree(self.folder)

    def pick(self, choice):
        return sorted(self.due)[choice % len(self.due)]

    @rule(sku=st.sampled_from(SKUS), quantity=st.integers(0, 60))
    def edit(self, sku, quantity):
        with suppress(Refused):
            self.buyer.edit(sku, quantity)

    @rule(suppliers=st.sampled_from([[], ["Acme"], ["Bee & Co"]]))
    def approve(self, suppliers):
        for order in self.buyer.approve(*suppliers):
            self.due |= {(order.number, line.sku): line.ordered for line in order.lines}

    @rule(choice=st.integers(0, 20), quantity=st.integers(1, 60))
    def receive(self, choice, quantity):
        number, sku = line = self.pick(choice)
        if any(units for (each, _), units in self.due.items() if each == number):
            self.buyer.receive(number, after(self.day), {sku: quantity})
            self.due[line] = max(self.due[line] - quantity, 0)
            self.came[line] += quantity
            self.stock[sku] += quantity
        else:
            with pytest.raises(Refused):
                self.buyer.receive(number, after(self.day), {sku: quantity})

    @rule(choice=st.integers(0, 20))
    def cancel(self, choice):
        number = self.pick(choice)[0]
        with suppress(Refused):
            self.buyer.cancel(number)
        self.due |= {line: 0 for line in self.due if line[0] == number}

    @rule(choice=st.integers(0, 20), days=st.integers(0, 3))
    def delay(self, choice, days):
        with suppress(Refused), self.buyer.handling(self.pick(choice)[0]) as (change, order):
            deliveries.delay(change, order, after(self.day + days))

    @rule()
    def give_up_halfway(self):
        with suppress(KeyboardInterrupt), self.buyer.changing() as change:
            deliveries.receive_in_full(change, [], after(self.day + 9))
            raise KeyboardInterrupt

    @rule(sku=st.sampled_from(SKUS), extra=st.integers(0, 50))
    def count(self, sku, extra):
        self.stock[sku] = extra + sum(n for (_, each), n in self.came.items() if each == sku)
        self.buyer.count(after(self.day), {sku: self.stock[sku]}, with_deliveries=True)

    @rule(new_day=st.booleans())
    def night(self, new_day):
        if new_day:
            today = sales(after(self.day), after(self.day))
            self.stock.subtract(today.set_index("sku")["quantity"].to_dict())
            self.buyer.drop_day(self.day)
            self.day += 1
        position = Buyer.position(self.buyer.plan(after(self.day - 1)).results.inputs.tables)
        for sku in SKUS:
            due = sum(units for (_, each), units in self.due.items() if each == sku)
            assert sum(position[sku]) == self.stock[sku] + due
            assert not new_day or position[sku] == (self.stock[sku], due)

    @invariant()
    def balanced(self):
        book = self.buyer.purchases().set_index(["number", "sku"])
        assert book["outstanding"].to_dict() == self.due
        assert Counter(book["received"].to_dict()) == self.came
        taken = book["received"].clip(upper=book["ordered"])
        assert (taken + book["cancelled"] + book["outstanding"]).tolist() == list(book["ordered"])
        live = book[book["status"] != "cancelled"].reset_index()
        assert (live.groupby(["supplier", "order_date"])["number"].nunique() == 1).all()
        still = book.groupby("number")["outstanding"].transform("sum") > 0
        assert still.equals(~book["status"].isin(["received", "cancelled"]))


def test_random_sequences_of_actions_keep_the_books_balanced(buyer):
    run_state_machine_as_test(
        partial(Books, buyer), settings=settings(max_examples=4, stateful_step_count=16)
    )
