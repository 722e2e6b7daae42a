"""Whatever happens in a shop, and whenever it is booked, the books end up as its shelves are.

Each day is drawn from a seed. Hypothesis would spend the time on short lives in which little
happens. For a longer search: SHELF_SEEDS=50 pytest tests/operations/book/test_real_shelf.py
"""

import os
from collections import Counter, defaultdict
from functools import partial
from random import Random

import pandas as pd
import pytest
from operations.buyers import Buyer
from operations.shops import LAST, after, sales

from stockwright.store.book import adjustments, deliveries
from stockwright.store.book.counts import Count, record_counts
from stockwright.store.book.entries import Kind, Label

pytestmark = pytest.mark.slow

SEEDS, DAYS, CHORES_A_DAY = int(os.environ.get("SHELF_SEEDS", 1)), 15, 5
PRODUCTS = "location,sku,supplied_by,replaces\n,OLD,,\n,NEW,,OLD\nmain,,depot,\n"
SKUS, KIN = ("OLD", "NEW", "MILK"), {"OLD": "NEW", "NEW": "OLD"}
ITEMS = [(location, sku) for location in ("main", "depot") for sku in SKUS]
NEVER = 9999  # as a last day of sale


class Shelf:
    """Boxes by their last day of sale, and those that have expired and still stand there."""

    def __init__(self, good=()):
        self.good, self.expired = Counter(good), Counter()

    def take(self, wanted):
        taken = Counter()
        for last in sorted(self.good):
            taken[last] = min(self.good[last], wanted - taken.total())
        self.good -= taken
        return +taken

    def age(self, day):
        ended = Counter({last: boxes for last, boxes in self.good.items() if last < day})
        self.good, self.expired = self.good - ended, self.expired + ended


def label(last):
    return Label() if last == NEVER else Label(f"L{last}", after(last))


class Shop:
    """`mistakes` are bookings that are wrong, each with its product and what will put it right."""

    def __init__(self, buyer, random):
        self.buyer, self.random, self.day = buyer, random, 1
        self.shelves = {item: Shelf({NEVER: 12}) for item in ITEMS}
        self.mistakes, self.on_order, self.on_the_road, self.unexported = [], [], [], []
        self.book_count([Count(*item, 12) for item in ITEMS])

    def units(self):
        return self.random.randint(1, 30)

    def last_day(self):
        return self.random.choice([NEVER, *(self.day + life for life in (0, 1, 2, 4, 9))])

    def any_of(self, pending):
        return pending.pop(self.random.randrange(len(pending)))

    def book_count(self, rows):
        with self.buyer.changing() as change:
            record_counts(change, rows, after(self.day), with_deliveries=True)

    def do_a_chore(self):
        chores = [self.order, self.no_order, self.breakage, self.count, self.tidy, self.carry]
        chores = [partial(chore, self.random.choice(ITEMS)) for chore in chores]
        chores += [self.receive] * 2 * bool(self.on_order) + [self.correct] * len(self.mistakes)
        self.random.choice(chores + [self.transfer_arrives] * len(self.on_the_road))()

    def order(self, item):
        order = self.buyer.own_order({item[1]: self.units()}, after(self.day), location=item[0])
        self.on_order.append((order.number, item, order.lines[0].ordered))

    def receive(self):
        (number, item, quantity), last = self.any_of(self.on_order), self.last_day()
        self.shelves[item].good[last] += quantity
        day, sku = after(self.day), item[1]

        def book(units=quantity, printed=None):
            self.buyer.receive(number, day, {sku: units}, {sku: printed or label(last)})

        put_right = partial(self.buyer.correct, number, day, quantity, label(last))
        match self.random.choice(["rightly", "too few", "the wrong lot", "and taken back"]):
            case "rightly":
                book()
            case "too few":
                book(quantity / 2)
                self.mistakes.append((sku, put_right))
            case "the wrong lot":
                book(printed=Label("wrong", after(500)))
                self.mistakes.append((sku, put_right))
            case "and taken back":
                book()
                with self.buyer.handling(number) as (change, order):
                    deliveries.undo_receipt(change, order)
                self.mistakes.append((sku, book))

    def correct(self):
        self.any_of(self.mistakes)[1]()

    def no_order(self, item):
        quantity, last = self.units(), self.last_day()
        self.shelves[item].good[last] += quantity
        self.buyer.adjust(after(self.day), *item, quantity, Kind.DELIVERY, label(last))

    def breakage(self, item):
        if self.random.random() < 0.3:  # of another product
            entry = self.buyer.adjust(after(self.day), *item, -self.units(), Kind.BREAKAGE)
            self.mistakes.append((item[1], partial(self.buyer.undo, entry)))
        elif broken := self.shelves[item].take(self.random.randint(1, 5)).total():
            self.buyer.adjust(after(self.day), *item, -broken, Kind.BREAKAGE)

    def count(self, item):
        """Some were stolen. Whoever counts without lots first throws out what has expired."""
        (shelf := self.shelves[item]).take(self.random.randint(0, 3))
        if self.random.random() < 0.5 and set(lots := shelf.good + shelf.expired) - {NEVER}:
            self.book_count([Count(*item, n, 0, label(last)) for last, n in lots.items()])
        else:
            shelf.expired.clear()
            self.book_count([Count(*item, shelf.good.total())])

    def tidy(self, item):
        expired, day = self.shelves[item].expired, after(self.day)
        if expired and self.random.random() < 0.5:
            last = min(expired)
            self.buyer.adjust(day, *item, -expired.pop(last), Kind.SUPPLIER_RETURN, label(last))
        else:
            expired.clear()
            with self.buyer.changing() as change:
                adjustments.clear_expired(change, [item], day)

    def carry(self, item):
        other = "depot" if item[0] == "main" else "main"
        if moved := self.shelves[item].take(self.units()):
            self.shelves[other, item[1]].good += moved
            self.buyer.move(after(self.day), *item, other, moved.total())

    def send_the_van(self):
        """It leaves once the morning's work is done, perhaps without some of its load."""
        sku, forgotten = self.random.choice(SKUS), self.random.choice([0, 0, 0, 2])
        if boxes := self.shelves["depot", sku].take(self.units()):
            booked = boxes.total() + forgotten
            order = self.buyer.move(after(self.day), "depot", sku, "main", booked, arrived=False)
            self.on_the_road.append((order.number, sku, boxes, forgotten))

    def transfer_arrives(self):
        number, sku, boxes, forgotten = self.any_of(self.on_the_road)
        lost = 0 if forgotten else min(self.random.choice([0, 3]), boxes.total() - 1)
        came = Shelf(boxes).take(boxes.total() - lost)
        self.shelves["main", sku].good += came
        self.shelves["main", sku].age(self.day)
        self.buyer.receive(number, after(self.day), {sku: came.total()})
        if lost or forgotten:
            with self.buyer.handling(number) as (change, order):
                deliveries.cancel(change, order, has_left=bool(lost))

    def trade(self):
        """The till rings up a replaced product and its successor under either code."""
        milk, returned = self.shelves["main", "MILK"].good, self.random.choice([0, 0, 2, 9])
        milk += Counter({min(milk, default=NEVER): returned})
        wanted = {sku: self.random.randint(0, 9) for sku in SKUS}
        rung = {sku: self.shelves["main", sku].take(wanted[sku]).total() for sku in SKUS}
        for sku, other in KIN.items():
            rung[sku] += self.shelves["main", other].take(wanted[sku] - rung[sku]).total()
        lines = [*rung.items(), ("MILK", -returned), ("BAGS", 1)]
        self.unexported += [(after(self.day), "main", sku, n) for sku, n in lines if n]
        self.day += 1
        for shelf in self.shelves.values():
            shelf.age(self.day)

    def night(self):
        rows = pd.DataFrame(self.unexported, columns=["date", "location", "sku", "quantity"])
        self.buyer.drop(f"{self.day}.csv", rows)
        self.unexported, inputs = [], self.buyer.close_books(after(self.day))
        if inputs.settings.period == "day" or after(self.day).weekday() == 0:
            stock = inputs.tables.stock.fillna({"lot": ""})
            self.check_lots(stock.assign(expired=stock["expires"] < str(after(self.day))))

    def check_the_stock(self):
        with self.buyer.ledger() as ledger:
            self.check_lots(ledger.stock.lots)
            for item in self.trusted():
                ordered = sum(n for _, each, n in self.on_order if each == item)
                sent = sum(x[2].total() for x in self.on_the_road if ("main", x[1]) == item)
                assert ledger.items[item].on_order == ordered + sent

    def trusted(self):
        wrong = {sku for sku, _ in self.mistakes} | {x[1] for x in self.on_the_road if x[3]}
        return [item for item in ITEMS if wrong.isdisjoint({item[1], KIN.get(item[1])})]

    def check_lots(self, lots):
        books, trusted = defaultdict(Shelf), self.trusted()
        for row in lots[lots["on_hand"] > 0].itertuples():
            if (item := (row.location, row.sku)) in trusted:
                last = NEVER if pd.isna(row.expires) else (row.expires.date() - LAST).days
                assert row.lot == label(last).lot
                (books[item].expired if row.expired else books[item].good)[last] += row.on_hand
        for item in trusted:
            assert vars(books[item]) == vars(self.shelves[item]), (self.day, item)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(("period", "unmet"), [("day", "lost"), ("week", "backlog")])
@pytest.mark.usefixtures("without_contracts")
def test_the_books_agree_with_a_real_shelf(tmp_path, period, unmet, seed):
    buyer, random = Buyer.create(tmp_path / "shop"), Random(f"{period} {seed}")
    buyer.set_up(f'unmet_demand = "{unmet}"\n', f'period = "{period}"\n', products=PRODUCTS)
    buyer.drop("first.csv", sales(after(-27), skus=[*SKUS, "BAGS"]))
    buyer.plan(LAST)
    shop = Shop(buyer, random)
    for _ in range(DAYS):
        for _ in range(CHORES_A_DAY):
            shop.do_a_chore()
            if not shop.unexported:
                shop.check_the_stock()
        shop.send_the_van()
        shop.trade()
        if random.random() < 0.3:
            shop.night()
    while shop.on_the_road:
        shop.transfer_arrives()
    while shop.mistakes:
        shop.correct()
    shop.trade()
    shop.night()
    with buyer.ledger() as ledger:
        sums = ledger.movements().groupby(["location", "sku"])["quantity"].sum()
    assert {x: sums[x] for x in ITEMS} == {x: shop.shelves[x].good.total() for x in ITEMS}
