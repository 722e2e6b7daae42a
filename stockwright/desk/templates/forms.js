// Forms that change a file. They send only what was changed, with what the page had shown there.

function valueOf(entry) {
  if (entry.matches("fieldset")) return [...entry.querySelectorAll(":checked")].map((box) => box.value).join("\n");
  return entry.querySelector("input, select, textarea").value;
}

// Puts each error beside its field, and says whether all of them have one on this page.
function showErrors(form, errors, current) {
  const entries = [...form.querySelectorAll(".entry[data-name]")];
  for (const entry of entries) {
    const [name, line] = [entry.dataset.name, entry.querySelector(".error")];
    line.textContent = errors[name] ?? "";
    line.hidden = !(name in errors);
    entry.dataset.seen = current[name] ?? entry.dataset.seen;
    for (const control of entry.querySelectorAll("input, select, textarea")) control.ariaInvalid = line.hidden ? null : "true";
    if (!line.hidden) entry.closest("details")?.setAttribute("open", "");
  }
  form.querySelector("[aria-invalid]")?.focus();
  return Object.keys(errors).every((name) => entries.some((entry) => entry.dataset.name === name));
}

async function saveChanges(form) {
  const sorted = (entry, text) => (entry.matches("fieldset") ? text.split("\n").sort().join("\n") : text);
  const entries = [...form.querySelectorAll(".entry[data-name]")];
  const changed = entries.filter((entry) => sorted(entry, valueOf(entry)) !== sorted(entry, entry.dataset.seen));
  const reply = await post(form.dataset.edit, {
    key: JSON.parse(form.dataset.key ?? "null"),
    values: Object.fromEntries(changed.map((entry) => [entry.dataset.name, valueOf(entry)])),
    seen: Object.fromEntries(entries.map((entry) => [entry.dataset.name, entry.dataset.seen])),
  });
  const allShown = showErrors(form, reply.fields ?? {}, reply.current ?? {});
  return reply.fields && allShown ? { refused: "Nothing was saved. Look at the marked field." } : backToTheList(reply);
}

// A list is returned to as it was left, with its search and its page.
function backToTheList(reply) {
  const from = document.referrer && new URL(document.referrer);
  return from && from.origin === location.origin && from.pathname === reply.go ? { ...reply, go: from.href } : reply;
}

for (const form of document.querySelectorAll("form[data-edit]")) {
  form.addEventListener("input", ({ target }) => {
    target.ariaInvalid = null;
    target.closest(".entry").querySelector(".error").hidden = true;
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    await act(form, event.submitter ?? form.querySelector("button"), () => saveChanges(form));
    form.querySelector("[aria-invalid]")?.scrollIntoView({ block: "center" });
  });
}

// A button that posts what it carries. Its refusal is shown in the nearest place that has room.
for (const button of document.querySelectorAll("button[data-send]")) {
  const place = button.closest(":has(> .refusal)");
  button.onclick = () => act(place, button, () => post(button.dataset.send, JSON.parse(button.dataset.body ?? "{}")));
}
