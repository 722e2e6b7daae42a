// Searching and sorting the week's grid. Its rows come with the page, so it reads without scripts.

const PAGE = 50;
const FIRST_NUMBER_COLUMN = 3;
const grid = byId("grid");
const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const allRows = [...grid.tBodies[0].rows].map((node) => ({
  node,
  words: fold(
    [...node.querySelectorAll("td:first-child > :not(.tag)"), node.cells[1], node.cells[2]]
      .map((part) => part.textContent)
      .join(" "),
  ),
}));
let rowLimit = PAGE;

function matchingRows() {
  const words = fold(byId("search").value).split(/\s+/);
  const allows = (id, test) => byId(id).selectedIndex === 0 || test(byId(id).value);
  return allRows.filter(
    ({ node, words: text }) =>
      words.every((word) => text.includes(word)) &&
      allows("location", (value) => node.cells[1].textContent === value) &&
      allows("supplier", (value) => node.cells[2].textContent === value) &&
      allows("mark", (value) => node.dataset.marks.includes(value)),
  );
}

function showRows(limit = rowLimit) {
  const matching = matchingRows();
  const shown = matching.slice(0, limit);
  const rows = document.createDocumentFragment();
  grid.tBodies[0].replaceChildren();
  for (const { node } of shown) rows.append(node);
  grid.tBodies[0].append(rows);
  byId("shown").textContent = matching.length
    ? `Showing ${units(shown.length)} of ${units(matching.length)}.`
    : "No item matches.";
  byId("show-more").hidden = shown.length === matching.length;
}

function sortRows(header) {
  const column = header.cellIndex;
  const numeric = column >= FIRST_NUMBER_COLUMN;
  const before = header.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  for (const row of allRows) {
    const text = row.node.cells[column].firstChild?.textContent ?? "";
    row.key = numeric ? Number(text.match(/[\d,]+(\.\d+)?$/)?.[0].replaceAll(",", "") ?? -1) : text;
  }
  const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  allRows.sort((a, b) => compare(a.key, b.key) * (descending ? -1 : 1));
  grid.querySelector("[aria-sort]").removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  showRows();
}

document.querySelector(".tools").addEventListener("input", () => showRows((rowLimit = PAGE)));
byId("show-more").addEventListener("click", () => showRows((rowLimit *= 3)));
for (const header of grid.tHead.rows[0].cells) {
  header.addEventListener("click", (event) => {
    event.preventDefault();
    sortRows(header);
  });
}
addEventListener("beforeprint", () => showRows(Infinity));
addEventListener("afterprint", () => showRows());
showRows();
grid.classList.add("ready");
