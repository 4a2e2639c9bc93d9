// Drugs by genes, a page at a time, strongest results first.
const GRID = { cell: 22, bar: 130, gap: 14, drugsAPage: 24, mostGenes: 36, longestName: 26 };
const hasShares = data.drugs.some((drug) => drug.background !== null);
let firstDrug = 0;

const clipped = (name) => (name.length > GRID.longestName ? `${name.slice(0, GRID.longestName - 1)}…` : name);
const ruler = Object.assign(html("canvas").getContext("2d"), { font: "13px system-ui, sans-serif" });
const widthOf = (names) => Math.max(0, ...names.map((name) => ruler.measureText(clipped(name)).width));

// SVG has no button of its own.
const pressable = (label, action) => ({
  role: "button",
  tabindex: 0,
  "aria-label": label,
  click: action,
  keydown: (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  },
});

// A gene's whole name means that gene: MET is not selumetinib, nor METTL3.
function isSought(drugNames, labels) {
  const typed = byId("drug-filter").value.trim().toLowerCase();
  const places = labelsOfGene.get(typed);
  if (!places) return matchesFilter([...drugNames, ...labels], "drug-filter");
  return places.some((place) => labels.includes(data.scan.labels[place])) || drugNames.some((name) => name.toLowerCase() === typed);
}

// Every drug's best finding gets a column before any drug's second, and markers come last.
function geneColumns(drugs) {
  const [direct, markers] = ["direct", "marker"].map((level) => drugs.map((drug) => atLevel(drug, level)));
  const sought = (row) => byId("drug-filter").value.trim() && isSought([], [row.label]);
  const byTurn = direct.flatMap((rows) => [...rows.entries()]).sort(([a], [b]) => a - b).map(([, row]) => row);
  const wanted = [...[...direct, ...markers].flat().filter(sought), ...byTurn, ...markers.flatMap((rows) => rows.slice(0, 1))];
  const kept = new Set([...new Set(wanted.map((row) => row.label))].slice(0, GRID.mostGenes));
  const inOrder = (rows) => rows.flat().map((row) => row.label).filter((label) => kept.has(label));
  return { labels: [...new Set([...inOrder(direct), ...inOrder(markers)])], direct: new Set(inOrder(direct)) };
}

function varianceBar(drug, x) {
  let start = x;
  const track = svg("rect", { x, y: -6, width: GRID.bar, height: 12, fill: "var(--wash)" });
  return [track, ...drug.parts.map(([kind, name, share]) => {
    const width = GRID.bar * share;
    start += width;
    return svg("rect", { x: start - width, y: -6, width, height: 12, fill: data.parts[kind][0], stroke: "var(--paper)", "stroke-width": 0.7 },
      svg("title", {}, `${name} ${percent(share)}`));
  })];
}

function drugRow(drug, labels, place) {
  const marks = drug.rows.filter((row) => row.level && labels.includes(row.label)).map((row) => {
    const words = `${drug.name} and ${row.label}: ${direction(row)}${row.verdict && `, ${row.verdict}`}`;
    const transform = `translate(${place.column(labels.indexOf(row.label))})`;
    return svg("g", { class: `mark ${row.level}`, transform, mouseenter: () => preview(row), ...pressable(words, () => openDrug(drug, row)) },
      svg("title", {}, words), svg("circle", { r: GRID.cell / 2, fill: "transparent" }),
      ring(row.verdict), signMark(row.sign, row.level, row.effect_size));
  });
  const findings = atLevel(drug, "direct");
  const nHidden = findings.filter((row) => !labels.includes(row.label)).length;
  return [
    svg("rect", { class: "band", y: -GRID.cell / 2, width: place.width, height: GRID.cell }),
    svg("path", { d: `M${place.grid} 0H${place.column(labels.length - 0.5)}`, class: "grid" }),
    svg("g", { click: () => openDrug(drug) }, hasShares ? varianceBar(drug, place.names + GRID.gap) : []),
    ...marks,
    svg("g", { class: "pinned", ...pressable(drug.name, () => openDrug(drug)) },
      svg("rect", { y: -GRID.cell / 2, width: place.names + 4, height: GRID.cell, fill: "var(--paper)" }),
      svg("text", { class: findings.length ? "name" : "name none", x: place.names, y: 4, "text-anchor": "end" },
        clipped(drug.name), clipped(drug.name) === drug.name ? [] : svg("title", {}, drug.name))),
    nHidden ? svg("text", { class: "heading more", x: place.column(labels.length), y: 4 }, `+${nHidden}`) : [],
  ];
}

function overview(drugs) {
  const { labels, direct } = geneColumns(drugs);
  const names = widthOf(drugs.map((drug) => drug.name)) + GRID.gap;
  const grid = names + GRID.gap + (hasShares ? GRID.bar + GRID.gap : 0);
  const column = (index) => grid + GRID.cell * (index + 0.5);
  const slant = 0.75 * widthOf(labels);
  const top = Math.max(slant, GRID.cell) + 14;
  const [width, height] = [column(labels.length) + Math.max(0.9 * slant, 30), top + GRID.cell * drugs.length + 2];
  return svg("svg", { width, height, style: `width: ${width}px`, role: "group", "aria-label": "Drugs by genes" },
    hasShares ? svg("text", { class: "heading", x: names + GRID.gap, y: top - 4 }, "Variance, 0 to 100%") : [],
    labels.flatMap((label, index) => [
      svg("path", { d: `M${column(index)} ${top}V${height}`, class: "grid" }),
      svg("text", { class: direct.has(label) ? "gene" : "gene marker", transform: `translate(${column(index) + 2} ${top - 4}) rotate(-48)` },
        clipped(label)),
    ]),
    drugs.map((drug, index) => svg("g", { class: "drug", transform: `translate(0 ${top + GRID.cell * (index + 0.5)})` },
      ...drugRow(drug, labels, { names, grid, column, width }))));
}

function overviewKey() {
  const marked = data.rows.filter((row) => row.level);
  const signs = [1, -1, 0].filter((sign) => marked.some((row) => row.sign === sign));
  const kinds = Object.keys(data.parts).filter((kind) => data.drugs.some((drug) => drug.parts.some(([own]) => own === kind)));
  const hasMarkers = marked.some((row) => row.level === "marker");
  return [
    legend([
      ...signs.map((sign, turn) => [signMark(sign, "direct"), data.signs[sign].words + (turn || !sign ? "" : ` if higher${data.has_mutations ? " or mutant" : ""}`)]),
      ...(hasMarkers ? [[signMark(1, "direct", 0.4, "#767676"), "direct"], [signMark(1, "marker", 0.4, "#767676"), "marker, not a finding"]] : []),
    ]),
    legend([
      ...kinds.map((kind) => [swatch(data.parts[kind][0]), data.parts[kind][1]]),
      ...Object.keys(data.rings).filter((verdict) => marked.some((row) => row.verdict === verdict))
        .map((verdict) => [ring(verdict, 7), verdict]),
    ]),
  ];
}

// Beside the grid, where there is room: the mark last pointed at, or at first the top one.
function preview(row) {
  const samples = row ? plottedSamples(row) : [];
  byId("preview").replaceChildren(...(samples.length ? [
    scatter(`${row.drug} and ${row.label}: ${direction(row)}`, row.raw, samples),
    legend(data.groups.map(([name], group) => [groupShape(group, { transform: "scale(1.5)" }), name]).filter(([, name]) => name)),
  ] : []));
}

function drawOverview(first = 0) {
  firstDrug = first;
  const found = data.drugs.filter((drug) => isSought(drug.names, drug.rows.filter((row) => row.level).map((row) => row.label)));
  const drugs = found.slice(first, first + GRID.drugsAPage);
  const hasAnswers = showAnswers();
  byId("overview").replaceChildren(...(drugs.length ? [overview(drugs)] : hasAnswers ? [] : [whyNothing()]));
  byId("key").hidden = !drugs.length;
  const rows = drugs.flatMap((drug) => drug.rows);
  const sought = rows.find((row) => byId("drug-filter").value.trim() && isSought(drugNamed.get(row.drug).names, [row.label]));
  preview(sought ?? rows[0]);
  const isPaged = found.length > GRID.drugsAPage;
  byId("pages").firstChild.data = isPaged
    ? `Drugs ${first + 1} to ${first + drugs.length} of ${found.length}, strongest first`
    : "Choose a drug or a mark to see its plots.";
  for (const pager of [previous, next]) pager.hidden = !isPaged;
  const pressed = document.activeElement;
  previous.disabled = !first;
  next.disabled = first + drugs.length >= found.length;
  if (pressed.disabled) (pressed === next ? previous : next).focus();
}

function search(text) {
  byId("drug-filter").value = text;
  byId("drug-filter").focus();
  drawOverview();
}

const [previous, next] = [["Previous", -1], ["Next", 1]].map(([label, way]) =>
  button(label, () => drawOverview(firstDrug + way * GRID.drugsAPage)));
byId("pages").append("", previous, next);
// On a narrow screen the drugs' names stay in view while the grid scrolls.
byId("overview").addEventListener("scroll", ({ target }) => target.style.setProperty("--scrolled", `${target.scrollLeft}px`));
byId("key").append(...overviewKey());
byId("drug-filter").addEventListener("input", () => drawOverview());
drawOverview();
followAddress();
