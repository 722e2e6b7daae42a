"""A generated pharmacy chain, for the demo and for tests. Nothing in it is real."""

from dataclasses import dataclass, fields
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

DAYS = 455
WAREHOUSE = "Warehouse"
# Each store's trade on Monday to Sunday. Only the one at the station opens on Sundays.
STORES = {
    "High Street": (1.35, 1.15, 1.10, 1.15, 1.30, 0.95, 0.0),
    "Riverside": (0.75, 0.65, 0.60, 0.65, 0.70, 0.45, 0.0),
    "Station Road": (1.00, 0.90, 0.90, 0.90, 1.05, 0.65, 0.40),
}
NEIGHBOURS = (("High Street", "Riverside"), ("High Street", "Station Road"))
HOLIDAYS = ((1, 1), (12, 25))
EVERY_DAY = "mon tue wed thu fri sat sun"
EXPRESS = "Express Wholesaler"
SUPPLIERS = pd.DataFrame(
    [
        ("Wholesaler A", 1, EVERY_DAY, None, 150, None, "orders@wholesaler-a.example"),
        ("Wholesaler B", 2, EVERY_DAY, 6.5, None, 250, "orders@wholesaler-b.example"),
        ("Generics Supplier", 2, "mon wed fri", 12, 400, None, "orders@generics.example"),
        ("Care Supplier", 3, "tue", None, None, None, "orders@care.example"),
        (EXPRESS, 0, EVERY_DAY, 3, None, 60, "orders@express.example"),
    ],
    columns=[
        "supplier",
        "lead_time",
        "order_days",
        "order_cost",
        "min_value",
        "free_above",
        "email",
    ],
)
HOLDING_RATE, WAREHOUSE_HOLDING_RATE = "25%", "18%"  # of the unit cost, a year
FILL_RATE, PRESCRIPTION_FILL_RATE = "98%", "99%"
PRICE_BREAKS = (("0011", 96, 1.74), ("0052", 150, 4.25))
# The warehouse buys these families for the chain, and sends them out six days a week.
THROUGH_WAREHOUSE, VAN_DAYS = ("prescription", "care"), "mon tue wed thu fri sat"
SHELF_LIVES = {"0054": 180, "0033": 270, "0072": 120}  # in days
# Lots on the shelves beside the fresh stock: location, sku, units, and days to their last.
OLD_LOTS = (("Riverside", "0033", 8, -3), ("Riverside", "0055", 70, 18))
# A product that nobody has bought for so many days, and what each store still has of it.
DEAD, DEAD_DAYS, DEAD_UNITS = "0063", 300, 15
# Location, sku, and the units on hand and on order, of a product that was bought for last season.
OVERSTOCKED = "Riverside", "0032", 480, 60
UNRELIABLE = "Wholesaler B"
# The second wholesaler delivers these families on the day, at this many times the usual price.
AT_ONCE, PREMIUM = ("cold", "allergy", "chilled"), 1.08
# Each store's fridge, and what one pack of each product takes of it, in litres.
FRIDGES, LITRES = (
    {"High Street": 30, "Riverside": 20, "Station Road": 8},
    {"0081": 0.4, "0082": 0.15},
)
# Dear or urgent enough to be fetched from a neighbour.
LENT = ("0054", "0055")


class Family(NamedTuple):
    """Products that rise and fall together, through the seasons and in waves."""

    supplier: str
    peak_day: int
    season: float
    wave: float


FAMILIES = {
    "pain": Family("Wholesaler A", 20, 0.10, 0.12),
    "cold": Family("Wholesaler B", 15, 0.50, 0.28),
    "allergy": Family("Wholesaler B", 135, 0.60, 0.25),
    "stomach": Family("Wholesaler A", 210, 0.10, 0.10),
    "prescription": Family("Generics Supplier", 0, 0.0, 0.06),
    "care": Family("Care Supplier", 190, 0.15, 0.10),
    "equipment": Family("Wholesaler B", 0, 0.0, 0.05),
    "chilled": Family("Wholesaler B", 0, 0.0, 0.05),
}
CATALOGUE = pd.DataFrame(
    [
        ("0011", "Paracetamol 500 mg, 20 tablets", "pain", 22.0, 2.95, 12),
        ("0012", "Ibuprofen 400 mg, 20 tablets", "pain", 15.0, 4.50, 12),
        ("0013", "Aspirin 500 mg, 20 tablets", "pain", 5.0, 3.95, 6),
        ("0017", "Diclofenac gel, 100 g", "pain", 4.0, 9.90, 6),
        ("0021", "Saline nasal spray, 20 ml", "cold", 9.0, 4.20, 10),
        ("0022", "Throat lozenges, 24", "cold", 11.0, 5.50, 12),
        ("0023", "Cough syrup, 150 ml", "cold", 6.0, 7.80, 6),
        ("0024", "Vitamin C 1000 mg, 20 tablets", "cold", 4.0, 4.90, 6),
        ("0025", "Flu and cold sachets, 10", "cold", 5.0, 6.90, 6),
        ("0031", "Cetirizine 10 mg, 30 tablets", "allergy", 7.0, 5.20, 10),
        ("0032", "Loratadine 10 mg, 30 tablets", "allergy", 4.0, 5.60, 10),
        ("0033", "Allergy eye drops, 10 ml", "allergy", 2.0, 7.40, 4),
        ("0041", "Antacid, 24 tablets", "stomach", 5.0, 4.80, 6),
        ("0042", "Loperamide 2 mg, 12 capsules", "stomach", 2.5, 4.30, 6),
        ("0043", "Rehydration salts, 6 sachets", "stomach", 1.2, 5.10, 4),
        ("0051", "Metformin 500 mg, 56 tablets", "prescription", 8.0, 6.40, 10),
        ("0052", "Atorvastatin 20 mg, 28 tablets", "prescription", 10.0, 7.20, 10),
        ("0053", "Amlodipine 5 mg, 28 tablets", "prescription", 7.0, 5.80, 10),
        ("0054", "Amoxicillin 500 mg, 21 capsules", "prescription", 3.5, 8.60, 5),
        ("0055", "Salbutamol inhaler, 200 doses", "prescription", 2.5, 11.50, 1),
        ("0061", "Plasters, 40 assorted", "care", 3.0, 3.60, 12),
        ("0062", "Hand sanitiser, 100 ml", "care", 2.5, 2.80, 12),
        ("0063", "Elastic bandage, 8 cm", "care", 0.5, 4.40, 5),
        ("0064", "Digital thermometer", "care", 0.3, 8.90, 1),
        ("0071", "Blood pressure monitor", "equipment", 0.25, 44.00, 1),
        ("0072", "Glucose test strips, 50", "equipment", 0.8, 24.50, 4),
        ("0081", "Insulin pens, 5", "chilled", 2.5, 38.00, 1),
        ("0082", "Latanoprost eye drops, 2.5 ml", "chilled", 2.0, 9.50, 1),
    ],
    columns=["sku", "name", "family", "daily_units", "price", "pack_size"],
)


@dataclass(frozen=True)
class SampleShop:
    """Till lines (date, location, sku, quantity, price) and the side tables that go with them."""

    sales: pd.DataFrame
    products: pd.DataFrame
    stock: pd.DataFrame
    open_orders: pd.DataFrame
    network: pd.DataFrame
    events: pd.DataFrame
    suppliers: pd.DataFrame
    price_breaks: pd.DataFrame
    deliveries: pd.DataFrame
    offers: pd.DataFrame
    spaces: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The side tables, by their names under [files]."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "sales"}


def sample_shop(end: date, seed: int = 0) -> SampleShop:
    """Three stores, a warehouse and five suppliers, with 15 months of sales up to `end`."""
    random = np.random.default_rng(seed)
    days = pd.date_range(end=end, periods=DAYS)
    rates = _demand_rates(days, random)
    rates[-DEAD_DAYS:, :, CATALOGUE["sku"] == DEAD] = 0
    shelves = _shelves(rates[-28:].mean(axis=0))
    return SampleShop(
        sales=_till_lines(days, rates, random),
        products=_products(),
        stock=_dated(_stock(shelves, random), days[-1]),
        open_orders=_open_orders(shelves, days[-1], random),
        network=_network(),
        events=_holidays(days),
        suppliers=SUPPLIERS,
        price_breaks=pd.DataFrame(PRICE_BREAKS, columns=["sku", "min_quantity", "unit_cost"]),
        deliveries=_deliveries(days, random),
        offers=_offers(),
        spaces=pd.DataFrame(
            {"location": list(FRIDGES), "storage": "Fridge", "capacity": FRIDGES.values()}
        ),
    )


def _is_holiday(days: pd.DatetimeIndex) -> NDArray[np.bool_]:
    return np.array([(day.month, day.day) in HOLIDAYS for day in days])


def _demand_rates(days: pd.DatetimeIndex, random: np.random.Generator) -> NDArray[np.float64]:
    """Expected units by day, store and product."""
    swing = {}
    for name, family in FAMILIES.items():
        season = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - family.peak_day) / 365)
        memory = 0.85
        wave = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=len(days)))
        swing[name] = np.exp(family.season * season + family.wave * wave)
    products = np.column_stack([swing[name] for name in CATALOGUE["family"]])
    trade = np.array(list(STORES.values())).T[days.day_of_week] * ~_is_holiday(days)[:, None]
    footfall = random.gamma(60, 1 / 60, trade.shape)
    units = CATALOGUE["daily_units"].to_numpy()
    return (trade * footfall)[:, :, None] * (products * units)[:, None, :]


def _till_lines(
    days: pd.DatetimeIndex, rates: NDArray[np.float64], random: np.random.Generator
) -> pd.DataFrame:
    basket, odds = np.array([1, 2, 3]), np.array([0.8, 0.15, 0.05])
    visits = random.poisson(rates / (basket @ odds))
    cells = np.repeat(np.arange(visits.size), visits.ravel())
    day, store, product = np.unravel_index(cells, visits.shape)
    minute = random.integers(8 * 60, 19 * 60, len(cells))
    lines = pd.DataFrame(
        {
            "date": days[day] + pd.to_timedelta(minute, unit="min"),
            "location": np.array(list(STORES))[store],
            "sku": CATALOGUE["sku"].to_numpy()[product],
            "quantity": random.choice(basket, len(cells), p=odds),
            "price": CATALOGUE["price"].to_numpy()[product],
        }
    )
    return lines.sort_values("date", kind="stable", ignore_index=True)


def _terms() -> pd.DataFrame:
    supplier = CATALOGUE["family"].map(lambda name: FAMILIES[name].supplier)
    # Patients come back for a prescription or a device; other customers buy elsewhere.
    waits = CATALOGUE["family"].isin(["prescription", "equipment", "chilled"])
    unit_cost = (0.62 * CATALOGUE["price"]).round(2)
    return CATALOGUE.assign(
        supplier=supplier,
        unit_cost=unit_cost,
        holding_rate=HOLDING_RATE,
        fill_rate=np.where(
            CATALOGUE["family"] == "prescription", PRESCRIPTION_FILL_RATE, FILL_RATE
        ),
        shelf_life=CATALOGUE["sku"].map(SHELF_LIVES).astype("Int64"),
        unmet_demand=np.where(waits, "backlog", "lost"),
        storage=CATALOGUE["sku"].map(dict.fromkeys(LITRES, "Fridge")),
        volume=CATALOGUE["sku"].map(LITRES),
    )


def _products() -> pd.DataFrame:
    """One row a product, and more for those that the warehouse sends out or serves itself."""
    terms = _terms()
    served, sent = (
        terms[terms["family"].isin(kind)] for kind in (["equipment"], THROUGH_WAREHOUSE)
    )
    transfer = {"supplied_by": WAREHOUSE, "lead_time": 1, "order_days": VAN_DAYS}
    rows = [terms, sent[["sku"]].assign(location=WAREHOUSE, holding_rate=WAREHOUSE_HOLDING_RATE)]
    for store in STORES:
        rows.append(served[["sku"]].assign(location=store, stocked="false"))
        rows.append(sent[["sku"]].assign(location=store, **transfer))
    table = pd.concat(rows, ignore_index=True).drop(columns=["family", "daily_units"])
    return table[["sku", "location", *table.columns.drop(["sku", "location"])]]


def _offers() -> pd.DataFrame:
    """The second wholesaler sells single packs, under codes of its own."""
    usual = _terms().loc[CATALOGUE["family"].isin(AT_ONCE)][
        ["sku", "supplier", "unit_cost", "pack_size"]
    ]
    express = usual.assign(
        supplier=EXPRESS,
        unit_cost=(PREMIUM * usual["unit_cost"]).round(2),
        pack_size=1,
        supplier_sku="EX-" + usual["sku"],
    )
    return pd.concat([usual, express]).sort_values("sku", kind="stable", ignore_index=True)


def _shelves(recent: NDArray[np.float64]) -> pd.DataFrame:
    """Each place where a product is kept, with the units a day that leave it."""
    terms = _terms().merge(SUPPLIERS, how="left")
    central, sent = terms["family"] == "equipment", terms["family"].isin(THROUGH_WAREHOUSE)
    in_store = terms.assign(
        lead_time=terms["lead_time"].mask(sent, 1),
        order_days=terms["order_days"].mask(sent, VAN_DAYS),
    )
    stores = [
        in_store.assign(location=store, daily_units=units)[~central]
        for store, units in zip(STORES, recent, strict=True)
    ]
    warehouse = terms.assign(location=WAREHOUSE, daily_units=recent.sum(axis=0))[central | sent]
    return pd.concat([*stores, warehouse], ignore_index=True)


def _stock(shelves: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    days_between_orders = 7 / shelves["order_days"].str.split().str.len()
    cover = (shelves["lead_time"] + days_between_orders) * random.uniform(0.7, 2.0, len(shelves))
    demand = cover * shelves["daily_units"]
    on_hand = np.ceil(demand + 2 * np.sqrt(demand)).astype(int)  # with some safety stock
    sold_out = shelves["sku"] == "0054"
    on_hand[(shelves["sku"] == "0022") & (shelves["location"] == "Station Road")] = 1
    on_hand[(shelves["sku"] == DEAD) & (shelves["location"] != WAREHOUSE)] = DEAD_UNITS
    on_hand[_is_overstocked(shelves)] = OVERSTOCKED[2]
    stock = shelves[["location", "sku"]].assign(on_hand=on_hand.mask(sold_out, 0))
    stock["backlog"] = np.where(sold_out & (shelves["location"] == "Riverside"), 2, 0)
    central = stock[shelves["family"] == "equipment"]
    drawn = [central.assign(location=store, on_hand=0) for store in STORES]
    return pd.concat([stock, *drawn], ignore_index=True)


def _is_overstocked(shelves: pd.DataFrame) -> pd.Series:
    return (shelves["location"] == OVERSTOCKED[0]) & (shelves["sku"] == OVERSTOCKED[1])


def _dated(stock: pd.DataFrame, end: pd.Timestamp) -> pd.DataFrame:
    old = pd.DataFrame(OLD_LOTS, columns=["location", "sku", "on_hand", "days"]).assign(backlog=0)
    rows = pd.concat(
        [stock.assign(days=stock["sku"].map(SHELF_LIVES) - 20), old], ignore_index=True
    )
    expires = end + pd.to_timedelta(rows.pop("days"), unit="D")
    return rows.assign(lot="L" + expires.dt.strftime("%y%j"), expires=expires)


def _deliveries(days: pd.DatetimeIndex, random: np.random.Generator) -> pd.DataFrame:
    """A weekly order's record for each supplier. One is often late, and sometimes short."""
    tuesdays = days[:-14][days[:-14].day_of_week == 1]
    clear = ~np.any([_is_holiday(tuesdays + pd.Timedelta(days=n)) for n in range(4)], axis=0)
    rows = SUPPLIERS[["supplier", "lead_time"]].merge(
        tuesdays[clear].to_frame(name="order_date"), how="cross"
    )
    unreliable = rows["supplier"] == UNRELIABLE
    lead_time = rows.pop("lead_time") + unreliable * random.choice([0, 0, 0, 1, 3], len(rows))
    ordered = random.integers(60, 200, len(rows))
    return rows.assign(
        arrival_date=rows["order_date"] + pd.to_timedelta(lead_time, unit="D"),
        ordered=ordered,
        received=np.where(unreliable & (random.random(len(rows)) < 0.1), ordered // 2, ordered),
    )


def _open_orders(
    shelves: pd.DataFrame, end: pd.Timestamp, random: np.random.Generator
) -> pd.DataFrame:
    """Deliveries on their way, and one of the sold-out antibiotic that is overdue."""
    late = (shelves["sku"] == "0054") & (shelves["location"] == WAREHOUSE)
    coming = (shelves["daily_units"] > 3) & (shelves["sku"] != "0054")
    coming &= random.random(len(shelves)) < 0.5
    days_ahead = np.where(late, -2, random.integers(1, shelves["lead_time"] + 1))
    orders = shelves[["location", "sku"]].assign(
        quantity=np.ceil(shelves["daily_units"] / shelves["pack_size"]).astype(int)
        * shelves["pack_size"],
        arrival_date=end + pd.to_timedelta(days_ahead, unit="D"),
    )
    orders.loc[_is_overstocked(shelves), "quantity"] = OVERSTOCKED[3]
    return orders[late | coming | _is_overstocked(shelves)].reset_index(drop=True)


def _network() -> pd.DataFrame:
    central = CATALOGUE.loc[CATALOGUE["family"] == "equipment", "sku"]
    pairs = [*NEIGHBOURS, *(pair[::-1] for pair in NEIGHBOURS)]
    links = [(source, sink, 0.6, sku) for source, sink in pairs for sku in LENT]
    links += [(WAREHOUSE, store, 0.4, sku) for store in STORES for sku in central]
    return pd.DataFrame(links, columns=["source", "sink", "cost", "sku"])


def _holidays(days: pd.DatetimeIndex) -> pd.DataFrame:
    known = pd.date_range(days[0], days[-1] + pd.Timedelta(days=60))
    return pd.DataFrame({"date": known[_is_holiday(known)], "event": "closed"})
