// Sort a table by the heading that is chosen. Cells with no value go last either way.

function sortKey(cell) {
  const text = cell.textContent.trim();
  return cell.className === "text" ? text : parseFloat(text.replace("(", "").replace(/^−/, "-"));
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const words = new Intl.Collator("en", { numeric: true }).compare;
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  keyed.sort(([a], [b]) => Number.isNaN(a) - Number.isNaN(b) || sign * (typeof a === "string" ? words(a, b) : a - b || 0));
  body.replaceChildren(...keyed.map(([, row]) => row));
}

for (const heading of document.querySelectorAll(".sortable th")) {
  const button = element("button", { type: "button" }, ...heading.childNodes);
  button.addEventListener("click", () => sortBy(heading));
  heading.append(button);
}
