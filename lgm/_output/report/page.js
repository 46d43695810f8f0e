"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function element(name, properties) {
  return Object.assign(document.createElement(name), properties);
}

// Gives a table a search box, sorting and pages. Returns a function that searches it.
function makeSearchable(box) {
  const body = box.querySelector("tbody");
  const headings = [...box.querySelectorAll("th")];
  const page = Number(box.dataset.page);
  const nodes = [...body.rows, ...box.querySelector("template").content.children];
  const rows = nodes.map((node) => ({ node }));
  const cells = (row) => (row.cells ??= [...row.node.cells].map((cell) => cell.textContent));
  const words = (row) =>
    (row.words ??= cells(row).filter((_, c) => headings[c].className === "t")
      .map((text) => text.toLowerCase()));
  let ordered = rows;
  let limit = page;

  const label = `Search ${box.dataset.label}`;
  const input = element("input", { type: "search", placeholder: label, ariaLabel: label });
  const count = element("output");
  const more = element("button", { textContent: "Show more" });
  const controls = element("div", { className: "controls" });
  controls.append(input, count, more);
  box.prepend(controls);

  // Every word must appear somewhere, but a query in quotes must be a whole cell.
  function matching() {
    const query = input.value.trim().toLowerCase();
    if (!query) return ordered;
    if (/^".*"$/s.test(query)) return ordered.filter((r) => words(r).includes(query.slice(1, -1)));
    const terms = query.split(/\s+/);
    return ordered.filter((r) => terms.every((term) => words(r).some((w) => w.includes(term))));
  }

  function show() {
    const found = matching();
    const shown = found.slice(0, limit);
    body.replaceChildren(...shown.map((row) => row.node));
    const total = found.length.toLocaleString("en");
    count.value = found.length ? `${shown.length.toLocaleString("en")} of ${total}` : "No match";
    more.hidden = shown.length === found.length;
  }

  function sort(heading, column) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const numeric = heading.className === "n";
    const key = (text) => (numeric ? parseFloat(text.replace(/[≥≤,]/g, "")) : text);
    const compare = numeric ? (a, b) => a - b : collator.compare;
    const blank = (value) => value === "" || Number.isNaN(value); // last, either way
    ordered = rows
      .map((row) => [key(cells(row)[column]), row])
      .sort(([a], [b]) => (blank(a) || blank(b) ? blank(a) - blank(b) : sign * compare(a, b)))
      .map(([, row]) => row);
    show();
  }

  function search(query) {
    input.value = query;
    limit = page;
    show();
  }

  headings.forEach((heading, column) => {
    if (heading.className === "b") return;
    const onclick = () => sort(heading, column);
    heading.replaceChildren(element("button", { textContent: heading.textContent, onclick }));
  });
  input.oninput = () => search(input.value);
  more.onclick = () => {
    limit += Math.min(3 * limit, 1000);
    show();
  };
  show();
  return search;
}

// A click on a node picks out its edges, in the picture and in the table. Any other click resets.
function makeClickable(network, searchEdges) {
  const nodes = [...network.querySelectorAll("circle")];
  network.onclick = ({ target }) => {
    const picked = nodes.indexOf(target);
    const near = new Set([picked]);
    for (const edge of network.querySelectorAll("path")) {
      const ends = [Number(edge.dataset.j), Number(edge.dataset.k)];
      if (ends.includes(picked)) ends.forEach((end) => near.add(end));
      edge.classList.toggle("faded", picked >= 0 && !ends.includes(picked));
    }
    nodes.forEach((node, j) => node.classList.toggle("faded", picked >= 0 && !near.has(j)));
    searchEdges(picked < 0 ? "" : `"${target.textContent}"`);
  };
}

for (const box of document.querySelectorAll(".searchable")) {
  const search = makeSearchable(box);
  if (box.dataset.label === "edges") makeClickable(document.querySelector(".network"), search);
}
