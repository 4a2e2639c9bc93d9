// One drug: what explains its response, its genes, and the chosen gene's plots.
const INTERVAL = { width: 110, low: -0.2 };

const shareBar = (parts) => html("div", { class: "shares" }, parts.map(([color, share, title]) =>
  html("span", { title, style: `width: ${100 * share}%; background: ${color}` })));

function variance(drug) {
  if (drug.background === null) return [];
  const parts = drug.parts.map(([kind, name, share]) => [data.parts[kind][0], share, `${name} ${percent(share)}`]);
  const left = Math.max(0, 1 - drug.parts.reduce((sum, [, , share]) => sum + share, 0));
  return [
    html("h3", {}, "What explains the response's variance"),
    shareBar(parts),
    legend([...parts, ["var(--rule)", left, `unexplained ${percent(left)}`]].map(([color, , name]) => [swatch(color), name])),
  ];
}

// The effect size with its interval, and as a dot the second screen's.
function interval(row) {
  const at = (value) => 4 + ((Math.max(value, INTERVAL.low) - INTERVAL.low) / (1 - INTERVAL.low)) * (INTERVAL.width - 8);
  const [low, high] = row.interval;
  const dot = (data.rings[row.verdict] ?? ["#767676"])[0];
  return svg("svg", { class: "interval", viewBox: `0 0 ${INTERVAL.width} 14`, "aria-hidden": true },
    svg("path", { d: `M${at(0)} 0V14M${at(0)} 7H${at(1)}M${at(1)} 4V10`, class: "grid" }),
    low === null ? [] : svg("path", { d: `M${at(low)} 7H${at(high)}`, class: "trend", "stroke-width": 2 }),
    svg("rect", { x: at(row.effect_size) - 3, y: 4, width: 6, height: 6 }),
    row.replication_effect === null ? [] : svg("circle", { cx: at(row.replication_effect), cy: 7, r: 4, fill: dot }));
}

// A marker's effect is measured without the background, so it would not compare with a finding's.
const effectCell = (row) =>
  (row.level === "marker" ? "" : html("span", { class: "figures" }, interval(row), row.effect_text));

function geneTable(drug, chosen) {
  const isRetested = drug.rows.some((row) => row.verdict);
  const columns = [
    ["Gene", geneCell],
    ["Direction", direction],
    [isRetested ? "Effect ■, second screen ●" : "Effect size", effectCell],
    ["Adjusted p", (row) => row.pval_adj],
    ...(isRetested ? [["Replication", verdictCell]] : []),
  ];
  return html("div", { class: "scroll" }, html("table", {},
    html("thead", {}, html("tr", {}, columns.map(([title]) => html("th", { scope: "col" }, title)))),
    html("tbody", {}, drug.rows.map((row) => html(
      "tr",
      { class: row.significant ? "" : "quiet", "aria-current": row === chosen },
      columns.map(([, cell]) => html("td", {}, cell(row))),
    )))));
}

function credibleSet(row) {
  if (!row.set_size) return "";
  const members = row.members.flatMap(([name, pip]) => [
    html("span", {}, name),
    shareBar(pip === null ? [] : [[data.parts.gene[0], pip, "inclusion probability"]]),
    html("span", {}, pip === null ? "" : percent(pip)),
  ]);
  const warning = `Unresolved: any of ${count(row.set_size, "feature")} may carry this signal. The likeliest:`;
  return html("div", {}, row.unresolved ? warning : [], html("div", { class: "members" }, members));
}

function lineages({ lineages: own, drug, label }) {
  if (!own) return "";
  const titles = [data.group_title, "Samples", "Change in the response", "95% interval"];
  return html("details", { class: "lineages" }, html("summary", {}, `The effect in each ${data.group_title}. ${own.verdict}`),
    html("div", { class: "scroll" }, html("table", {},
      html("thead", {}, html("tr", {}, titles.map((title) => html("th", { scope: "col" }, title)))),
      html("tbody", {}, own.rows.map((cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell))))))),
    html("p", {}, button("Download as CSV", () => saveTable(`lineages for ${drug} ${label}`, [titles, ...own.rows]))));
}

function headline(row) {
  if (row.level === "marker") {
    return [html("strong", {}, "A marker, not a finding."),
      ` The background explains it. Without the background, adjusted p is ${row.marker_pval} and the effect size ${row.effect_text}.`];
  }
  const effect = row.effect === row.brief_effect ? `Higher ${row.raw?.x_label ?? row.label}: ${row.effect}` : row.effect;
  return [html("strong", {}, row.significant ? effect[0].toUpperCase() + effect.slice(1) : "Not significant"),
    `; adjusted p ${row.pval_adj}, effect size ${row.effect_text}`];
}

function facts(drug, row) {
  const alias = drug.partner && drug.partner !== drug.name ? ` The drug is called ${drug.partner} there.` : "";
  const named = {
    "In its units": row.change,
    "Credible set": credibleSet(row),
    Neighbours: row.caution,
    Twins: !row.set_size && row.twins.join(", "),
    Replication: row.replication && row.replication + alias,
    "Known target": row.alpha_share && `It had ${row.alpha_share} of alpha, fixed before the response was seen.`,
    Prior: row.prior,
    "Conditioning set": [...(drug.background === null ? [] : ["the background"]), ...row.conditioning_set].join(", ") || "empty",
    "Unadjusted p": row.pval,
    "q-value": row.qval,
    Samples: `${row.n_samples}${row.n_measured < row.n_samples ? `, ${row.n_measured} of them measured` : ""}`,
    Articles: data.has_counts && articles(row),
    Literature: literature(row),
    "Its leading markers": drug.markers.length > atLevel(drug, "marker").length && drug.markers.join(", "),
  };
  return html("dl", {}, Object.entries(named)
    .filter(([, value]) => value)
    .flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
}

// The address names the open drug and gene, so that it can be shared, and Back closes the dialog.
function openDrug(drug, row = drug.rows[0], sought = undefined) {
  const gene = sought ?? row?.label;
  const address = `#${new URLSearchParams({ drug: drug.name, ...(gene ? { gene } : {}) })}`;
  history[byId("finding").open ? "replaceState" : "pushState"](null, "", address);
  showDrug(drug, row, sought);
}

function followAddress() {
  const named = new URLSearchParams(location.hash.slice(1));
  const drug = drugNamed.get(named.get("drug"));
  if (drug) showDrug(drug, drug.rows.find((row) => row.label === named.get("gene")) ?? drug.rows[0], named.get("gene"));
  else byId("finding").close();
}

addEventListener("popstate", followAddress);
byId("finding").addEventListener("close", ({ target }) => {
  if (!target.open && location.hash.startsWith("#drug=")) history.replaceState(null, "", location.href.split("#")[0]);
});

function showDrug(drug, row, sought) {
  const power = drug.detectable === null
    ? "" : ` An effect size of ${drug.detectable.toFixed(2)} would have been found with 80% power.`;
  const nothing = `No finding in ${count(drug.n_samples, "sample")}.${power}`;
  const answer = sought === row?.label ? "" : answerSentence(drug, sought);
  byId("finding-title").textContent = row && !answer ? `${drug.name} and ${row.label}` : drug.name;
  byId("finding-body").replaceChildren(html("div", {},
    answer ? html("p", { class: "warning" }, answer, row ? ` The plots below are of ${row.label}.` : "") : [],
    atLevel(drug, "direct").length ? [] : html("p", {}, nothing),
    variance(drug),
    row ? [geneTable(drug, row), html("p", {}, headline(row)), ...plots(row), linesToOrder(drug, row), lineages(row), facts(drug, row)] : [],
    volcano(drug, sought)));
  if (byId("finding").open) byId("finding").querySelector("[aria-current=true] button")?.focus();
  else byId("finding").showModal();
}

byId("finding").addEventListener("mousedown", ({ currentTarget: dialog, clientX: x, clientY: y }) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  if (x < left || x > right || y < top || y > bottom) dialog.close();
});
