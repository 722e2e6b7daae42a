// The window that explains one item. reports/item_data.py packs what it shows.

const RECENT_PERIODS = { day: 35, week: 26, month: 24 };
const STATUS = {
  new: "This item is new, so its forecast rests on little history.",
  dead: "This item has stopped selling.",
  "no sales": "No sales are recorded here.",
};
const MOVERS = {
  from_weekday: "the weekdays",
  from_events: "events",
  from_price: "the price",
  from_yearly: "the time of year",
  from_boosting: "patterns across items",
  from_other_stores: "its sales in other stores",
  from_planner: "a planner’s own figure",
};
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
let data; // parsed on first use, to keep the page quick to open

const dateAt = (days) => new Date(Date.parse(data.start) + days * 86_400_000);
// A run that an earlier release kept gives only the days in a period.
const periodName = () => data.period ?? (data.step === 1 ? "day" : "week");
const isMonthly = () => periodName() === "month";
const planPeriod = () => (isMonthly() ? "month" : "week");
const monthOf = (days) => MONTHS[dateAt(days).getUTCMonth()];
const shortDate = (days) => (isMonthly() ? `${monthOf(days)} ${dateAt(days).getUTCFullYear()}` : `${dateAt(days).getUTCDate()} ${monthOf(days)}`);
const dayOf = (days) => (isMonthly() ? shortDate(days) : `${WEEKDAYS[dateAt(days).getUTCDay()]} ${shortDate(days)}`);
const onDay = (days) => `${isMonthly() ? "in" : "on"} ${dayOf(days)}`;
// The days from the plan's first to that of another period.
const daysTo = (periods) => (isMonthly() ? (Date.UTC(dateAt(0).getUTCFullYear(), dateAt(0).getUTCMonth() + periods) - dateAt(0)) / 86_400_000 : periods * data.step);
const money = (value) => data.currency.replace(/\p{L}$/u, "$& ") + units(value, value < 0.1 ? 4 : 2, 2);
const unpack = (table, row) => Object.fromEntries(data.fields[table].map((name, at) => [name, row[at]]));
const rangeOf = ({ low, high }) => (high === null ? "–" : `${units(low, 1)} to ${units(high, 1)}`);
const paragraphs = (texts) => texts.filter(Boolean).map((text) => html("p", {}, text));

function loadItem(number) {
  data ??= JSON.parse(byId("item-data").textContent);
  const moves = data.moves.map((row) => unpack("moves", row));
  return {
    ...unpack("facts", data.facts[number]),
    orders: data.orders[number].map((row) => unpack("orders", row)),
    outlook: data.outlook[number].map((row) => unpack("outlook", row)),
    history: data.history[number],
    lost: new Map(data.lost[number]),
    sends: moves.filter((move) => move.item === number),
    receives: moves.filter((move) => move.sink_item === number),
  };
}

// What moved the forecast of these periods from its base, as [cause, units], the largest first.
function movers(periods) {
  const total = (name) => periods.reduce((sum, period) => sum + (period[name] ?? 0), 0);
  return Object.entries(MOVERS)
    .map(([name, cause]) => [cause, total(name)])
    .filter(([, change]) => Math.abs(change) >= Math.max(0.05, total("forecast") / 200))
    .sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
}

function explained(periods) {
  const total = (name) => units(periods.reduce((sum, period) => sum + period[name], 0), 1);
  const changes = movers(periods).map(([cause, change]) => `${change < 0 ? "−" : "+"}${units(Math.abs(change), 1)} for ${cause}`);
  return total("forecast") + (changes.length ? `: a base of ${total("from_base")}, ${changes.join(", ")}` : "");
}

function forecastNote({ outlook }) {
  if (!outlook.some((period) => period.from_base !== undefined && period.forecast)) return [];
  const week = outlook.slice(0, Math.ceil(7 / data.step));
  return [html("p", { class: "quiet" }, `The coming ${planPeriod()}’s forecast is ${explained(week)}. The base is a blend of moving averages.`)];
}

function lostNote({ lost, price }) {
  if (!lost.size) return [];
  const total = [...lost.values()].reduce((sum, each) => sum + each, 0);
  const periods = `${data.step === 1 ? "on" : "in"} ${lost.size} ${periodName()}${lost.size === 1 ? "" : "s"}`;
  const since = shortDate(Math.min(...lost.keys()));
  return [html("p", { class: "quiet" }, `The shelf ran out ${periods} since ${since}. That lost about ${units(total, total < 3 ? 1 : 0)} units, worth ${money(total * price)}, which the forecast allows for.`)];
}

function salesChart({ history, lost, outlook }) {
  const past = byId("long-history").checked ? history : history.slice(-RECENT_PERIODS[periodName()]);
  const dates = [...past.map((_, at) => daysTo(at - past.length)), ...outlook.map((p) => p.date)];
  const future = (name) => [...past.map(() => null), ...outlook.map((period) => period[name])];
  const missed = past.map((_, at) => lost.get(dates[at]));
  const tips = [
    ...past.map((sold, at) => `sold ${units(sold)}${missed[at] ? `; the shelf was empty, and about ${units(missed[at], 1)} went unsold` : ""}`),
    ...outlook.map((period) => `forecast ${explained([period])}`),
  ];
  const shape = outlook.length > 1 ? "line" : "dots";
  const moved = outlook.some((period) => movers([period]).length);
  return periodChart({
    title: "Past sales, the forecast and the protected range",
    labels: dates.map(shortDate),
    tips: tips.map((tip, at) => `${dayOf(dates[at])}: ${tip}`),
    ahead: past.length,
    layers: [
      { label: "Sold", style: "sold", values: past, always: true },
      { label: "Lost to an empty shelf", style: "lost", values: past.map((sold, at) => (missed[at] ? sold + missed[at] : null)), from: past },
      { label: "Protected range", style: "band", wide: true, values: future("high"), from: future("low") },
      { label: "Base", style: "c3", shape, values: moved ? future("from_base") : [] },
      { label: "Forecast", style: "c0", shape, values: future("forecast"), always: true },
    ],
  });
}

function stockChart({ outlook, on_hand }) {
  const series = (now, value) => [now, ...outlook.map(value)];
  return periodChart({
    title: "Projected stock, deliveries and shortages",
    labels: series("Now", (period) => shortDate(period.date)),
    tips: series(`Now: ${units(on_hand)} in stock`, (p) => `${dayOf(p.date)}: ${units(p.deliveries)} delivered, ${units(p.stock, 1)} left`),
    layers: [
      { label: "Stock", style: "stock", values: series(on_hand, (p) => p.stock), always: true },
      { label: "Short", style: "short", values: series(null, (p) => -p.shortage) },
      { label: "Delivery", style: "c1", shape: "dots", values: series(null, (p) => p.deliveries || null) },
    ],
  });
}

function outlookRow(period) {
  const figures = [units(period.forecast, 1, 1), rangeOf(period), units(period.deliveries), units(period.stock, 1, 1), units(period.shortage, 1)];
  const cells = figures.map((text) => html("td", { class: "n" }, text));
  return html("tr", {}, html("td", { class: "whole" }, dayOf(period.date)), ...cells);
}

function itemNotes(item) {
  const place = (number) => {
    const other = unpack("facts", data.facts[number]);
    return other.sku === item.sku ? other.location : `${other.label} at ${other.location}`;
  };
  const list = (moves, end) => moves.map((move) => `${place(move[end])} (about ${units(move.quantity, 1)})`).join(", ");
  return [
    item.fallback && `Ordered by a fallback rule. ${item.fallback}`,
    item.reason && `Count it. ${item.reason}`,
    STATUS[item.status],
    item.sends.length && `This ${planPeriod()} it should also supply ${list(item.sends, "sink_item")}.`,
    item.receives.length && `This ${planPeriod()} it should be supplied from ${list(item.receives, "item")}.`,
  ];
}

function itemTerms(item) {
  const period = periodName();
  const days = item.order_days.split(" ").map((day) => day[0].toUpperCase() + day.slice(1));
  return [
    item.lead_time
      ? `Lead time ${item.lead_time} ${period}${item.lead_time === 1 ? "" : "s"}.`
      : `No lead time: an order arrives before that ${period}’s sales.`,
    item.supplied_by && `Supplied by ${item.supplied_by}.`,
    item.fill_rate && `The aim is to serve ${units(100 * item.fill_rate, 1)}% of units from stock.`,
    item.order_cost && `Each order line costs ${money(item.order_cost)}.`,
    data.step === 1 && `Ordered ${days.length === 7 ? "on any day" : `on ${days.join(", ")}`}.`,
    `A unit sells for ${money(item.price)}, costs ${money(item.unit_cost)}, and ${money(item.holding_cost)} a ${period} to hold.`,
    item.unmet_demand === "lost"
      ? `A unit short is a lost sale, and costs ${money(item.penalty_cost)} on top of its margin.`
      : `Customers wait for a unit short, which costs ${money(item.penalty_cost)} a ${period}.`,
  ].filter(Boolean).join(" ");
}

function showOrders(item) {
  const body = byId("breakdown").tBodies[0];
  const buttons = item.orders.map((order) => {
    const [weekday, date] = dayOf(order.order_date).split(" ");
    const elsewhere = order.supplier && order.supplier !== item.supplier ? `, ${order.supplier}` : "";
    const button = html("button", { class: "button" }, html("small", {}, `${weekday} ${date}${elsewhere}`), units(order.quantity, 1));
    button.addEventListener("click", () => {
      for (const each of buttons) each.setAttribute("aria-pressed", each === button);
      body.replaceChildren(...breakdownRows(item, order, data));
      byId("item-later").replaceChildren(...paragraphs([laterOrders(order, item.orders)]));
    });
    return button;
  });
  byId("item-days").replaceChildren(...buttons);
  body.replaceChildren();
  byId("item-later").replaceChildren(...paragraphs(["It is not stocked here, so it is never ordered for this location."]));
  buttons[0]?.click();
}

function openItem(number) {
  const item = loadItem(number);
  const drawSales = () => byId("sales-chart").replaceChildren(...salesChart(item), ...lostNote(item), ...forecastNote(item));
  const place = byId("location").hidden ? "" : ` at ${item.location}`;
  byId("item-name").textContent = item.label;
  byId("item-place").textContent = [`Code ${item.sku}${place}`, item.supplier].filter(Boolean).join(" · ");
  byId("item-notes").replaceChildren(...paragraphs(itemNotes(item)));
  byId("item-terms").textContent = itemTerms(item);
  byId("item-outlook").tBodies[0].replaceChildren(...item.outlook.map(outlookRow));
  byId("stock-chart").replaceChildren(...stockChart(item));
  byId("long-history").onchange = drawSales;
  drawSales();
  showOrders(item);
  byId("item").showModal();
  byId("item").scrollTop = 0;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-item]");
  if (!link) return;
  event.preventDefault();
  openItem(Number(link.dataset.item));
});
