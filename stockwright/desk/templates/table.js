// Selecting rows of a table, and changing or removing them together.

const { address, revision, find } = byId("rows").dataset;
const boxes = [...document.querySelectorAll(".pick input")];
const [every, bar] = [byId("every"), byId("selection")];
const aboutColumns = JSON.parse(byId("about-columns").textContent);
const ticked = () => boxes.filter((box) => box.checked);

// "Select all" also means the rows on the other pages.
const selection = () => ({ revision, ...(every.checked ? { find } : { keys: ticked().map((box) => JSON.parse(box.value)) }) });

function showSelection() {
  bar.hidden = !ticked().length;
  byId("selected").textContent = every.checked ? every.dataset.total : ticked().length;
  const [hint, choices] = aboutColumns[byId("column").value];
  byId("hint").textContent = hint;
  byId("values").replaceChildren(...Object.entries(choices).map(([value, words]) => html("option", { value }, words)));
}

byId("rows").addEventListener("change", ({ target }) => {
  if (target === every) for (const box of boxes) box.checked = every.checked;
  else if (boxes.includes(target)) every.checked = false;
  showSelection();
});
bar.onsubmit = (event) => {
  event.preventDefault();
  const change = { column: byId("column").value, value: byId("value").value };
  act(bar, bar.querySelector(".main"), () => post(`${address}/change`, { ...selection(), ...change }));
};
byId("remove").onclick = ({ target }) => act(bar, target, () => post(`${address}/remove`, selection()));
showSelection();
