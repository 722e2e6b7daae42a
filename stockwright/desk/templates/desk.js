// What all of the desk's pages do: ask the server, ask the buyer, and show why not.

const NO_ANSWER = "The desk does not answer, so this may not be saved. Check that it is running, and try again.";

async function request(address, options) {
  try {
    const response = await fetch(address, options);
    return (await response.json()) ?? {};
  } catch {
    return { refused: NO_ANSWER };
  }
}

function agrees(questions) {
  const dialog = byId("question");
  byId("question-text").replaceChildren(...questions.map((text) => html("p", {}, text)));
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

// Gives the server's reply, which has `refused` if it said no, and `declined` if the buyer did.
async function asking(send) {
  const reply = await send(false);
  if (!reply.ask) return reply;
  return (await agrees(reply.ask)) ? send(true) : { declined: true };
}

function post(address, body) {
  const headers = { "Content-Type": "application/json" };
  return asking((confirmed) => request(address, { method: "POST", headers, body: JSON.stringify({ ...body, confirmed }) }));
}

function upload(address, field, file) {
  const limit = Number(field.dataset.limit);
  if (file.size > limit * 1e6) return { refused: `${file.name} is larger than the limit of ${limit} MB.` };
  const query = (confirmed) => new URLSearchParams({ name: file.name, confirmed });
  return asking((confirmed) => request(`${address}?${query(confirmed)}`, { method: "PUT", body: file }));
}

function explain(place, reason) {
  const line = place.querySelector(":scope > .refusal");
  line.textContent = reason ?? "";
  line.hidden = !reason;
  if (reason) line.scrollIntoView({ block: "nearest" });
}

// A refusal leaves the page as it is, so nothing that was typed is lost.
async function act(place, button, work) {
  button.disabled = true;
  const reply = await work();
  explain(place, reply.refused);
  if (reply.refused || reply.declined) {
    button.disabled = false;
    if (document.activeElement === document.body) button.focus(); // a disabled button loses it
  } else goOn(reply);
}

function goOn({ go, saved }) {
  if (saved) sessionStorage.saved = saved;
  if (go) location.assign(go);
  else location.reload();
}

byId("saved").textContent = sessionStorage.saved ?? "";
sessionStorage.removeItem("saved");

const filled = (place, kind) => [...place.querySelectorAll(kind)].filter((field) => field.value.trim());

// Named fields, columns of fields by their rows' keys, and rows of fields that make up a line.
function entered(form) {
  const column = (kind) => Object.fromEntries(filled(form, `${kind}[data-key]`).map((field) => [field.dataset.key, field.value]));
  const line = (row) => Object.fromEntries(filled(row, "[data-field]").map((field) => [field.dataset.field, field.value]));
  return {
    ...Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== "")),
    quantities: column(".quantity"),
    lots: column(".lot"),
    expiries: column(".expiry"),
    lines: [...form.querySelectorAll("[data-line]")].map(line),
    items: JSON.parse(form.dataset.items ?? "[]"),
  };
}

for (const form of document.querySelectorAll("form[data-post]")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act(form, event.submitter ?? form.querySelector("button"), () => post(form.dataset.post, entered(form)));
  });
}

for (const place of document.querySelectorAll("[data-upload]")) {
  const field = place.querySelector("input[type=file]");
  const send = async (files) => {
    let reply = { declined: true };
    for (const file of files.slice(0, field.multiple ? undefined : 1)) {
      reply = await upload(place.dataset.upload, field, file);
      if (reply.refused || reply.declined) break;
    }
    return reply;
  };
  const take = (files) => act(place, field, () => send([...files])).then(() => (field.value = ""));
  field.onchange = () => take(field.files);
  place.ondragover = (event) => event.preventDefault();
  place.ondrop = (event) => {
    event.preventDefault();
    take(event.dataTransfer.files);
  };
}

// A field for a product suggests codes and names, and a list of lines always has a blank one.
document.addEventListener("input", async ({ target }) => {
  if (!target.matches('[list="products"]')) return;
  const row = target.closest("[data-line]");
  if (row && !row.nextElementSibling) {
    row.after(row.cloneNode(true));
    for (const field of row.nextElementSibling.querySelectorAll("input")) field.value = "";
  }
  const find = target.value;
  const found = await request(`/stock/products?${new URLSearchParams({ find })}`);
  if (Array.isArray(found) && find === target.value) {
    byId("products").replaceChildren(...found.map(([sku, name]) => html("option", { value: sku }, name)));
  }
});

// Enter and the arrows move down and up a column of quantities, as in a spreadsheet.
document.addEventListener("keydown", (event) => {
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches(".quantity:not([name])")) return;
  event.preventDefault();
  const fields = [...document.querySelectorAll(".quantity:not([name])")];
  const next = fields[fields.indexOf(event.target) + step];
  if (next) next.focus();
  else event.target.dispatchEvent(new Event("change", { bubbles: true }));
});
document.addEventListener("focusin", (event) => event.target.matches(".quantity") && event.target.select());
addEventListener("pageshow", (event) => event.persisted && location.reload());
