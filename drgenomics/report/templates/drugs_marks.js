// What the overview, the table and a drug's dialog share.
const SIGN_SHAPES = { "^": "M0-1.1l1.1 1.9h-2.2z", v: "M0 1.1l1.1-1.9h-2.2z", D: "M0-1l1 1-1 1-1-1z" };
const RING_RADIUS = 10;

// The palette's indigo is lost on a dark page. A saved figure has no scheme, and takes the first.
const inBothSchemes = (color) => (color === "#332288" ? `var(--indigo, ${color})` : color);
data.parts.gene[0] = inBothSchemes(data.parts.gene[0]);
for (const group of data.groups) group[1] = inBothSchemes(group[1]);

const drugNamed = new Map(data.drugs.map((drug) => [drug.name, Object.assign(drug, { rows: [] })]));
for (const row of data.rows) drugNamed.get(row.drug).rows.push(row);

const percent = (share) => `${Math.round(100 * share)}%`;
const atLevel = (drug, level) => drug.rows.filter((row) => row.level === level);
const hasSets = data.rows.some((row) => row.set_size);

// Filled for a finding and hollow for a marker. The area follows the effect size.
function signMark(sign, level, effectSize = 0.4, color = data.signs[sign].color) {
  return svg("path", {
    d: SIGN_SHAPES[data.signs[sign].shape],
    transform: `scale(${Math.sqrt(10 + 55 * effectSize)})`,
    fill: level === "direct" ? color : "var(--paper)",
    stroke: color,
    "stroke-width": 1.3,
    "vector-effect": "non-scaling-stroke",
  });
}

function ring(verdict, radius = RING_RADIUS) {
  if (!Object.hasOwn(data.rings, verdict)) return [];
  const [stroke, line] = data.rings[verdict];
  const dashes = line === "solid" ? "none" : "2 2";
  return svg("circle", { r: radius, fill: "none", stroke, "stroke-width": 1.5, "stroke-dasharray": dashes });
}

const swatch = (fill) => svg("rect", { x: -6, y: -6, width: 12, height: 12, fill });

function direction(row) {
  if (row.level === "marker") return `marker: ${row.brief_effect}`;
  return row.significant ? row.effect : "not significant";
}

const verdictCell = (row) =>
  html("span", { class: row.verdict === "replicated" ? "verdict held" : "verdict" }, row.verdict);

function geneCell(row) {
  const target = row.alpha_share
    ? [" ", html("span", { class: "tag", title: `It had ${row.alpha_share} of alpha` }, "known target")]
    : [];
  const prior = row.prior ? [" ", html("span", { class: "tag", title: row.prior }, "rests on the prior")] : [];
  return html("span", {}, button(row.label, () => openDrug(drugNamed.get(row.drug), row)), target, prior);
}

function setCell(row) {
  if (row.unresolved) return `unresolved: ${count(row.set_size, "feature")}`;
  return namesCell(row.members.map(([name]) => name));
}

function literature(row) {
  if (!row.pubmed_url) return "";
  return html("a", { href: row.pubmed_url, target: "_blank", rel: "noopener" }, "PubMed");
}

function articles(row) {
  if (row.pubmed_count === null) return row.pubmed_mark;
  return `${row.pubmed_count.toLocaleString("en")} ${row.pubmed_mark}`;
}
