const PLOT = { width: 420, height: 320, left: 56, right: 12, top: 8, bottom: 44 };
// In the order of the groups' colours, which the shapes repeat.
const SHAPES = [
  "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  "M-2.7-2.7h5.4v5.4h-5.4z",
  "M0-3.8l3.6 6.6h-7.2z",
  "M0-3.8l3.8 3.8-3.8 3.8-3.8-3.8z",
  "M0 3.8l3.6-6.6h-7.2z",
  "M-1.2-3.6h2.4v2.4h2.4v2.4h-2.4v2.4h-2.4v-2.4h-2.4v-2.4h2.4z",
  "M-3.3-3.3l6.6 6.6v-6.6l-6.6 6.6z",
];

const groupShape = (group, attributes = {}, ...children) =>
  svg("path", {
    d: SHAPES[group % SHAPES.length], fill: data.groups[group].color, ...attributes,
  }, ...children);

// Maps values to the pixels from `start` to `end`, with round ticks.
function scale(values, start, end) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const span = most - least || 1;
  const [low, high] = [least - 0.04 * span, least + 1.04 * span];
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= 6);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push(+(i * step).toPrecision(8));
  return { ticks, at: (value) => start + ((value - low) / (high - low)) * (end - start) };
}

function scatter(caption, points, samples) {
  const { x_label: xLabel, y_label: yLabel, classes } = points;
  const longestClass = Math.max(0, ...classes.map((name) => name.length));
  const [left, right] = [Math.min(Math.max(PLOT.left, 28 + 7.5 * longestClass), PLOT.width / 2), PLOT.width - PLOT.right];
  const [top, bottom] = [PLOT.top, PLOT.height - PLOT.bottom];
  const [x, y] = [scale(points.x, left, right), scale(points.y, bottom, top)];
  const text = (content, anchor, transform) =>
    svg("text", { "text-anchor": anchor, transform }, content);
  const grid = (d) => svg("path", { d, stroke: "#e8e8e8" });
  const marks = samples
    .map((sample, i) => ({ ...data.samples[sample], at: `${x.at(points.x[i])} ${y.at(points.y[i])}` }))
    .sort((a, b) => b.group - a.group)
    .map(({ name, group, at }) => groupShape(
      group, { class: "point", opacity: 0.8, transform: `translate(${at})` }, svg("title", {}, name),
    ));
  const trend = points.trend.map(([across, up]) => `${x.at(across)},${y.at(up)}`).join(" ");
  return html("figure", {}, html("figcaption", {}, caption), svg(
    "svg",
    { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": `${yLabel} by ${xLabel}` },
    x.ticks.flatMap((tick) => [
      grid(`M${x.at(tick)} ${top}V${bottom}`),
      text(tick, "middle", `translate(${x.at(tick)} ${bottom + 16})`),
    ]),
    (classes.length ? [...classes.keys()] : y.ticks).flatMap((tick) => [
      grid(`M${left} ${y.at(tick)}H${right}`),
      text(classes[tick] ?? tick, "end", `translate(${left - 5} ${y.at(tick) + 4})`),
    ]),
    marks,
    svg("polyline", { points: trend, fill: "none", stroke: "#222", "stroke-width": 2 }),
    text(xLabel, "middle", `translate(${(left + right) / 2} ${PLOT.height - 6})`),
    text(yLabel, "middle", `translate(13 ${(top + bottom) / 2}) rotate(-90)`),
  ));
}

const effect = (row) => (row.significant ? row.effect : "not significant");

function literature(row) {
  if (!row.pubmed_url) return "";
  const attributes = { href: row.pubmed_url, target: "_blank", rel: "noopener" };
  return html("a", attributes, "PubMed");
}

function articles(row) {
  if (row.pubmed_count === null) return row.pubmed_mark;
  return `${row.pubmed_count.toLocaleString("en")} ${row.pubmed_mark}`;
}

function openFinding(row) {
  const facts = {
    "Conditioning set": row.conditioning_set.join(", ") || "empty",
    Twins: row.twins.join(", ") || "none",
    "Unadjusted p": row.pval,
    Samples: `${row.n_samples}${row.samples.length < row.n_samples ? `, ${row.samples.length} drawn` : ""}`,
    Articles: data.has_counts && articles(row),
    Literature: literature(row),
  };
  byId("finding-title").textContent = `${row.drug} and ${row.gene}`;
  byId("finding-body").replaceChildren(
    html("p", {}, html("strong", {}, row.significant ? `Higher expression: ${row.effect}` : "Not significant"),
      `; adjusted p ${row.pval_adj}, effect size ${row.effect_size.toFixed(2)}`),
    html("div", { class: "beside" },
      scatter("As measured", row.raw, row.samples),
      scatter("Adjusted for the conditioning set", row.adjusted, row.samples)),
    legend([
      ...data.groups.map(({ name }, group) => [groupShape(group, { transform: "scale(1.5)" }), name]),
      [svg("path", { d: "M-12 0H12", stroke: "#222", "stroke-width": 2 }), row.raw.trend.length ? "binned mean" : ""],
    ].filter(([, name]) => name)),
    html("dl", {}, Object.entries(facts)
      .filter(([, value]) => value)
      .flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)])),
  );
  byId("finding").showModal();
}

const ARTICLES_COLUMN = {
  title: "Articles", number: true, value: (row) => row.pubmed_count ?? -1, cell: articles,
};
const LINK_COLUMN = { title: "Literature", value: (row) => row.pubmed_url, cell: literature };
const setRows = sortableTable(byId("table"), [
  { title: "Drug", value: (row) => row.drug },
  { title: "Gene", value: (row) => row.gene, cell: (row) => button(row.gene, () => openFinding(row)) },
  { title: "Higher expression", value: effect },
  ...EVIDENCE_COLUMNS,
  ...twinsColumns(data.rows),
  ...OWN_COLUMNS,
  ...(data.has_counts ? [ARTICLES_COLUMN] : []),
  ...(data.rows.some((row) => row.pubmed_url) ? [LINK_COLUMN] : []),
]);

function applyFilters() {
  setRows(data.rows.filter((row) =>
    (row.significant || byId("candidates").checked) && matchesFilter([row.drug, row.gene, ...row.twins])));
}

byId("filter").addEventListener("input", applyFilters);
byId("candidates").addEventListener("change", applyFilters);
byId("finding").addEventListener("mousedown", ({ currentTarget: dialog, clientX: x, clientY: y }) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  if (x < left || x > right || y < top || y > bottom) dialog.close();
});
for (const gene of document.querySelectorAll("[data-row]")) {
  gene.addEventListener("click", () => openFinding(data.rows[gene.dataset.row]));
}
applyFilters();
