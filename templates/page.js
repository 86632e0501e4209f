// Sorts and filters the tables. The page is complete without it.
"use strict";

/**
 * @param {HTMLTableRowElement} row
 * @param {number} column
 * @returns {number | string}
 */
function sortKey(row, column) {
  const cell = row.cells[column];
  if (cell?.dataset.value === undefined) return cell?.textContent ?? "";
  const value = Number(cell.dataset.value);
  return Number.isNaN(value) ? -Infinity : value;
}

/**
 * @param {HTMLTableElement} table
 * @returns {void}
 */
function makeSortable(table) {
  const body = table.tBodies[0];
  const headings = [...table.querySelectorAll("th")];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const keyed = [...body.rows].map((row) => ({ row, key: sortKey(row, column) }));
      keyed.sort((a, b) => sign * (Number(a.key > b.key) - Number(a.key < b.key)));
      keyed.forEach(({ row }) => body.append(row));
    });
  });
}

/**
 * @param {HTMLTableElement} table
 * @returns {void}
 */
function makeFilterable(table) {
  const input = document.createElement("input");
  input.type = "search";
  input.placeholder = "Filter by words, such as a name";
  input.setAttribute("aria-label", "Filter the list");
  // The count stays in print, so that a filtered list is never taken for the whole.
  const count = document.createElement("output");
  const bar = document.createElement("p");
  bar.className = "filter";
  bar.append(input, count);
  table.parentElement?.before(bar);
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const rows = [...table.tBodies[0].rows];
    for (const row of rows) {
      const chips = [...row.querySelectorAll(".chip")];
      const text = chips.map((chip) => chip.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    count.value = words.length ? `Filtered by “${input.value}”: ${shown} of ${rows.length} rows` : "";
  });
}

for (const table of document.querySelectorAll("table")) {
  if (table.classList.contains("sortable")) makeSortable(table);
  if (table.classList.contains("filterable")) makeFilterable(table);
}
