const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const PAGE_ROWS = 50;
const NAMES_SHOWN = 3;

// Children go through append(), which makes text of a string: a name can never become markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const button = (label, click) => html("button", { type: "button", click }, label);

const legend = (entries) =>
  html("div", { class: "legend" }, entries.map(([shape, label]) =>
    html("span", {}, svg("svg", { viewBox: "-13 -6 26 12" }, shape), " ", label)));

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// A word of letters and digits alone also finds "17-AAG" as "17aag".
const mentions = (names, word) => names.some((name) =>
  name.toLowerCase().includes(word) || name.toLowerCase().replace(/[\s._-]/g, "").includes(word));

// Whether each word typed in a filter box is part of some name.
const matchesFilter = (names, box = "filter") =>
  byId(box).value.toLowerCase().split(/[\s,]+/).every((word) => !word || mentions(names, word));

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name.replace(/[^\w. -]/g, "_") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// The file has no style sheet, so it gets the light scheme's colours.
function saveFigure(figure, name) {
  const copy = figure.cloneNode(true);
  copy.prepend(svg("style", {}, "svg{font:13px sans-serif;background:white}.grid{stroke:#e8e8e8}"
    + ".trend,.box{fill:none;stroke:#222}.faded{opacity:.08}"));
  for (const shape of copy.querySelectorAll("[fill^='var(']")) {
    shape.setAttribute("fill", shape.getAttribute("fill").match(/#\w+/)?.[0] ?? "white");
  }
  save(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(copy));
}

// An apostrophe tells a spreadsheet that "=1+1" is text. In many countries it also parts cells at ";".
function csvCell(text) {
  const safe = Number.isNaN(+text) ? text.replace(/(^|[;\r\n])(?=\s*[=+@-])/g, "$1'") : text;
  return `"${safe.replaceAll('"', '""')}"`;
}

const saveTable = (name, lines) =>
  save(`${name}.csv`, "text/csv", `\ufeff${lines.map((line) => `${line.map(csvCell).join(",")}\n`).join("")}`);

function cellText(content) {
  const cell = html("td", {}, content);
  for (const list of cell.querySelectorAll("details")) list.replaceWith(list.dataset.names);
  return cell.querySelector("a")?.href ?? cell.textContent;
}

const EVIDENCE_COLUMNS = [
  { title: "Adjusted p", number: true, value: (row) => row.rank, cell: (row) => row.pval_adj },
  {
    title: "Effect size",
    number: true,
    value: (row) => row.effect_size,
    cell: (row) => row.effect_size.toFixed(2),
  },
];

// A long list shows its first names and opens on request.
function namesCell(names) {
  if (names.length <= NAMES_SHOWN + 1) return names.join(", ");
  const summary = `${names.slice(0, NAMES_SHOWN).join(", ")} and ${names.length - NAMES_SHOWN} more`;
  return html("details", { "data-names": names.join(", ") }, html("summary", {}, summary), names.slice(NAMES_SHOWN).join(", "));
}

// The column of twins, unless it would be empty.
const twinsColumns = (rows) => (rows.some((row) => row.twins.length)
  ? [{ title: "Twins", list: true, value: (row) => row.twins.join(", "), cell: (row) => namesCell(row.twins) }]
  : []);

// The columns that the procedure added, whatever they hold.
const OWN_COLUMNS = data.own_columns.map((name, place) => {
  const title = Object.hasOwn(TITLES, name) ? TITLES[name] : name;
  const shown = (value) => (typeof value === "number" && !Number.isInteger(value)
    ? (Math.abs(value) < 0.001 ? value.toExponential(1) : String(+value.toPrecision(3)))
    : String(value));
  const number = (data.rows ?? data.edges).some((row) => typeof row.own[place] === "number");
  const cell = ({ own }) => (Array.isArray(own[place]) ? namesCell(own[place]) : shown(own[place]));
  return { title, number, value: (row) => (number ? +row.own[place] : String(row.own[place])), cell };
});

// A table that sorts and grows by pages. A column has a `title`, the `value` by which it sorts, and
// optionally the `cell` to show and the `text` to download. Returns the function that sets the rows.
function sortableTable(container, columns, { name, order = EVIDENCE_COLUMNS[0], pageRows = PAGE_ROWS }) {
  const collator = new Intl.Collator("en", { numeric: true });
  let rows = [];
  let limit = pageRows;
  let sorted = order;
  let ascending = true;

  const alignment = (column) => ({ class: column.number ? "number" : column.list ? "list" : "" });
  const headers = columns.map((column) =>
    html("th", { scope: "col", ...alignment(column) }, button(column.title, () => {
      ascending = column !== sorted || !ascending;
      sorted = column;
      draw();
    })));
  const body = html("tbody");
  const footer = html("p", { class: "hint", role: "status" });
  const table = html("table", {}, html("thead", {}, html("tr", {}, headers)), body);
  container.append(html("div", { class: "scroll", tabindex: 0 }, table), footer);

  function compare(first, second) {
    const [a, b] = [sorted.value(first), sorted.value(second)];
    return (sorted.number ? a - b : collator.compare(a, b)) * (ascending ? 1 : -1);
  }

  function showMore() {
    const firstNew = limit;
    limit *= 4;
    draw();
    Object.assign(body.rows[firstNew], { tabIndex: -1 }).focus();
  }

  function download() {
    const text = (column, row) => column.text?.(row) ?? cellText((column.cell ?? column.value)(row));
    const cells = [...rows].sort(compare).map((row) => columns.map((column) => text(column, row)));
    saveTable(name, [columns.map((column) => column.title), ...cells]);
  }

  function draw() {
    headers.forEach((header, index) => {
      const way = ascending ? "ascending" : "descending";
      header.setAttribute("aria-sort", columns[index] === sorted ? way : "none");
    });
    body.replaceChildren();
    for (const row of [...rows].sort(compare).slice(0, limit)) {
      const cells = columns.map((column) =>
        html("td", alignment(column), (column.cell ?? column.value)(row)));
      body.append(html("tr", row.significant === false ? { class: "quiet" } : {}, cells));
    }
    footer.replaceChildren(count(rows.length, "row"));
    if (rows.length > limit) footer.append(`, ${limit} shown `, button("Show more", showMore));
    if (rows.length) footer.append(" ", button("Download as CSV", download));
  }

  return (newRows) => {
    rows = newRows;
    limit = pageRows;
    draw();
  };
}
