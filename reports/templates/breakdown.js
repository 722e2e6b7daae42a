// The sum behind one order. Its terms arrive rounded so that they add up: nothing is computed here.

const ALWAYS_SHOWN = ["expected_demand", "protection", "stock", "open_orders", "rounding"];

function hints(item, order, step) {
  // Any day late in the last period names it, and a month may have only 28.
  const last = order.covers_until + Math.min(step, 28) - 1;
  const span = dayOf(last) === dayOf(order.order_date) ? "For" : `From ${dayOf(order.order_date)} to`;
  const range = order.high ? `Planned for demand of ${units(order.low, 1)} to ${units(order.high, 1)}. ` : "";
  const lean = order.protection < 0 ? "Below the forecast, as spare stock would cost more than a shortage." : "";
  const packs = [
    item.pack_size === 1 ? "Whole units" : item.pack_size && `Packs of ${units(item.pack_size, 6)}`,
    item.min_order && `at least ${units(item.min_order)} an order`,
  ];
  return {
    expected_demand: `${span} ${dayOf(last)}; the next order covers what follows`,
    protection: range + lean || "Safety stock, in case sales run high",
    stock: order.order_date > 0 && "Expected that morning",
    expected_loss: "Gone already, or going before the next delivery, to judge by the counts",
    open_orders: "Counting only what arrives in time",
    lost_before_arrival: "Customers who will not wait for this delivery",
    from_network: "Spare stock elsewhere that will serve these customers",
    surplus: "More than is needed; an order cannot go below zero",
    in_stores: "What the stores that it feeds hold and await, as far as each can use it",
    delivery_risk: "From how this supplier has delivered",
    expiring: "Of the stock and the open orders",
    waste: "Throwing it away would cost more than the shortage that it saves",
    cycle_stock: "Ordering has a price, so this order is made to last longer",
    waiting: "It is cheaper to order this later, with more",
    budget: "The budget does more good elsewhere",
    warehouse: `${item.supplied_by} is short, and its stock does more good elsewhere`,
    kept_on_hand: "The units that are always kept, which serve as safety stock too",
    price_rise: "As much as the saving pays the holding for",
    from_others: "What a quicker supplier should bring before this delivery",
    other_supplier: order.reason || "Bought from another supplier today",
    space: "The shelf or the space that it shares would be too full",
    rounding: packs.filter(Boolean).join(", "),
    override: order.note,
  };
}

function breakdownRows(item, order, { terms, step }) {
  const hint = hints(item, order, step);
  const row = (attributes, label, note, amount) =>
    html("tr", attributes, html("th", {}, label, note && html("small", {}, note)), html("td", { class: "n" }, amount));
  const subtotal = (label, amount) => row({ class: "subtotal" }, label, "", units(amount, 2, 2));
  const rows = [];
  // A line from another supplier than the usual has only its share of the usual line's sum.
  const always = order.other_supplier > 0 && !order.need && !order.expected_demand ? [] : ALWAYS_SHOWN;
  for (const [name, sign, label] of terms) {
    if (name === "override" && order.overridden) rows.push(subtotal("Suggested", order.suggested));
    if (order[name] || always.includes(name) || (name === "override" && order.overridden)) {
      const mark = (order[name] * sign || sign) < 0 ? "− " : "+ ";
      const amount = (rows.length ? mark : "") + units(Math.abs(order[name]), 2, 2);
      rows.push(row({ class: "term" }, label, hint[name], amount));
    }
    if (name === "surplus" && always.length) rows.push(subtotal("Need", order.need));
  }
  const label = `${order.order_date > 0 ? "Expected order" : item.supplied_by ? "Transfer" : "Order"} ${onDay(order.order_date)}`;
  const notes = [
    always.length && order.reason,
    order.quantity > 0 && `Arrives ${onDay(order.arrival_date)}.`,
    order.exact !== order.quantity && `The order files give it in full: ${units(order.exact, 9)}.`,
  ];
  rows.push(row({ class: "total" }, label, notes.filter(Boolean).join(" "), units(order.quantity, 2, 2)));
  return rows;
}

// How this order, or the next if this one is firm, will follow sales.
function laterOrders(order, orders) {
  if (order.overridden) return "A planner set this quantity, so it will not move with sales.";
  const moving = order.order_date > 0 ? order : orders.find((o) => o.order_date > 0 && !o.overridden && o.response);
  const firm = order.order_date > 0 ? "" : "This order is firm. ";
  if (!moving) return `${firm}The next plan starts from the real stock, so it orders more if sales run high, and less if they run low.`;
  const spare = moving.surplus > 0 ? `, once the ${units(moving.surplus, 1)} to spare are used up` : "";
  return (
    `${firm}Each unit sold above the forecast adds about ${units(moving.response, 1)} to the need ` +
    `${onDay(moving.order_date)}${spare}. Each unit below takes as much off.`
  );
}
