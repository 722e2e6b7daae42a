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
  if (reply.refused || reply.declined) button.disabled = false;
  else if (reply.go) location.assign(reply.go);
  else location.reload();
}

for (const form of document.querySelectorAll("form[data-post]")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const column = (kind) => {
      const filled = [...form.querySelectorAll(kind)].filter((field) => field.value.trim());
      return Object.fromEntries(filled.map((field) => [field.dataset.key, field.value]));
    };
    const entered = { quantities: column(".quantity"), lots: column(".lot"), expiries: column(".expiry") };
    const body = { ...Object.fromEntries(new FormData(form)), ...entered };
    act(form, form.querySelector("button"), () => post(form.dataset.post, body));
  });
}

// Enter and the arrows move down and up a column of quantities, as in a spreadsheet.
document.addEventListener("keydown", (event) => {
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches(".quantity")) return;
  event.preventDefault();
  const fields = [...document.querySelectorAll(".quantity")];
  const next = fields[fields.indexOf(event.target) + step];
  if (next) next.focus();
  else event.target.dispatchEvent(new Event("change", { bubbles: true }));
});
document.addEventListener("focusin", (event) => event.target.matches(".quantity") && event.target.select());
addEventListener("pageshow", (event) => event.persisted && location.reload());
