// Editing and approving today's orders. A field's `defaultValue` is what the server has.

const run = byId("day").dataset.run;
let saving = Promise.resolve(); // edits go one at a time, and an approval waits for them
let secondThoughts = 0;

const routeOf = (element) => JSON.parse(element.closest(".draft").dataset.route);
const unsaved = (field) => field.value.trim() !== field.defaultValue;

function restore(field) {
  field.value = field.defaultValue;
  field.removeAttribute("aria-invalid");
  explain(field.closest("tr").cells[0], null);
}

async function save(field) {
  if (!unsaved(field)) return restore(field);
  const [row, card, typed] = [field.closest("tr"), field.closest(".draft"), field.value];
  const line = { run, route: routeOf(card), sku: row.dataset.sku };
  const reply = await post("/edit", { ...line, quantity: typed, seen: Number(field.defaultValue) });
  if (reply.declined) {
    secondThoughts += 1;
    restore(field);
    return field.focus();
  }
  if (reply.refused) {
    field.defaultValue = reply.current ?? field.defaultValue;
    field.setAttribute("aria-invalid", "true");
    const advice = reply.current ? " Press Enter there to replace it, or Esc to keep it." : "";
    return explain(row.cells[0], reply.refused + advice);
  }
  field.defaultValue = reply.quantity;
  if (field.value === typed) restore(field);
  card.dataset.revision = Number(card.dataset.revision) + 1;
  card.querySelector(".total").innerHTML = reply.total; // filled and escaped by the server
  row.querySelector(".cover").textContent = reply.cover;
  row.querySelector(".value")?.replaceChildren(reply.value);
  row.classList.toggle("changed", reply.quantity !== row.dataset.suggested);
  showWaiting();
}

const saveInTurn = (field) => (saving = saving.then(() => save(field)));
const undecided = () => [...document.querySelectorAll(".draft:not([data-cancelled])")];

function showWaiting() {
  const totals = undecided().map((card) => card.querySelector("[data-value]").dataset);
  const orders = totals.filter((total) => Number(total.lines)).length;
  const value = totals.reduce((sum, total) => sum + Number(total.value), 0);
  const cost = byId("day").dataset.currency.replace(/\p{L}$/u, "$& ") + units(value, 2, 2);
  if (orders) byId("waiting")?.replaceChildren(`${orders} order${orders > 1 ? "s" : ""} to approve, costing ${cost}`);
  else byId("waiting")?.replaceChildren("Nothing to approve");
}

async function decide(address, cards) {
  const before = secondThoughts;
  await saving;
  if (secondThoughts > before) return { declined: true };
  if (cards.some((card) => [...card.querySelectorAll(".quantity")].some(unsaved))) {
    return { refused: "A quantity is not saved. Correct it, or press Esc there." };
  }
  const orders = cards.map((card) => ({ route: routeOf(card), revision: Number(card.dataset.revision) }));
  return post(address, { run, orders });
}

async function showReasons(link) {
  const row = link.closest("tr");
  const [sku, location] = [row.dataset.sku, routeOf(row)[1]];
  const isMeant = (item) => item.sku === sku && item.location === location;
  const number = () => data?.orders.findIndex((_, at) => isMeant(unpack("facts", data.facts[at]))) ?? -1;
  if (number() < 0) {
    const response = await fetch(`/items?${new URLSearchParams({ run, location, sku })}`).catch(() => null);
    if (!response?.ok) return explain(row.cells[0], "The reasons could not be fetched. Reload the page.");
    data = await response.json();
  }
  openItem(number());
}

document.addEventListener("change", ({ target }) => {
  if (target.matches(".draft .quantity") && !target.matches("[aria-invalid]:focus")) saveInTurn(target);
});
document.addEventListener("keydown", ({ target, key }) => {
  if (key === "Escape" && target.matches(".draft .quantity")) restore(target);
  if (key === "Enter" && target.matches("[aria-invalid]")) saveInTurn(target);
});
document.addEventListener("click", (event) => {
  const [link, button] = ["[data-explain]", "[data-decide]"].map((kind) => event.target.closest(kind));
  if (link) {
    event.preventDefault();
    showReasons(link);
  } else if (button) {
    const card = button.closest(".draft");
    act(card ?? byId("day"), button, () => decide(button.dataset.decide, card ? [card] : undecided()));
  }
});
for (const link of document.querySelectorAll('a[href="#to-count"]')) link.onclick = () => void (byId("to-count").open = true);
showWaiting();
