// A finding's two plots, for all samples or for one group, and the samples as a list.
const SAMPLES_A_BIN = 40;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function quantile(ordered, share) {
  const place = share * (ordered.length - 1);
  return ordered[Math.floor(place)] + (place % 1) * (ordered[Math.ceil(place)] - ordered[Math.floor(place)]);
}

// The panel with the trend or the boxes of these samples alone.
function summarised(panel, samples) {
  const [across, up] = [vector(panel.x), vector(panel.y)];
  const ordered = [...samples].sort((a, b) => across[a] - across[b]);
  const nBins = Math.min(Math.max(3, Math.floor(samples.length / SAMPLES_A_BIN)), 10, Math.floor(samples.length / 2));
  const trend = Array.from({ length: panel.trend.length ? nBins : 0 }, (_, bin) => {
    const own = ordered.slice(...[bin, bin + 1].map((end) => Math.round((end * ordered.length) / nBins)));
    return [mean(own.map((sample) => across[sample])), mean(own.map((sample) => up[sample]))];
  });
  const boxes = panel.boxes.flatMap(([level]) => {
    const values = samples.filter((sample) => Math.round(across[sample]) === level).map((sample) => up[sample]).sort((a, b) => a - b);
    if (!values.length) return [];
    const [lower, median, upper] = [0.25, 0.5, 0.75].map((share) => quantile(values, share));
    const inside = values.filter((value) => Math.abs(value - (lower + upper) / 2) <= 2 * (upper - lower) + 1e-9);
    return [[level, Math.min(lower, ...inside), lower, median, upper, Math.max(upper, ...inside)]];
  });
  return { ...panel, trend, boxes };
}

function sampleList(row, samples) {
  const { x_label: xLabel, y_label: yLabel, levels, classes } = row.raw;
  const [across, up] = [vector(row.raw.x), vector(row.raw.y)];
  const shown = (value, names) => names[Math.round(value)] ?? String(+value.toPrecision(3));
  const byValue = { title: xLabel, number: true, value: (sample) => -across[sample], cell: (sample) => shown(across[sample], levels) };
  const list = html("details", { class: "samples" }, html("summary", {}, `List the ${count(samples.length, "sample")}`));
  list.addEventListener("toggle", () => sortableTable(list, [
    { title: "Sample", value: (sample) => data.samples.names[sample] },
    ...(data.samples.group_names.length ? [{ title: data.group_title, value: (sample) => data.samples.group_names[data.samples.own_groups[sample]] ?? "" }] : []),
    byValue,
    { title: yLabel, number: true, value: (sample) => up[sample], cell: (sample) => shown(up[sample], classes) },
  ], { name: `samples for ${row.drug} ${row.label}`, order: byValue })(samples), { once: true });
  return list;
}

function plots(row) {
  const samples = plottedSamples(row);
  if (!row.raw) return [html("p", { class: "hint" }, "This screen is too large for the page to hold every plot: dr.pl.finding draws this one.")];
  if (!samples.length) return [];
  const { own_groups: groupOf, group_names: names } = data.samples;
  const [figures, status, list] = [html("div", { class: "beside" }), html("span", { role: "status" }), html("div")];
  const sizes = names.map((_, group) => samples.filter((sample) => groupOf[sample] === group).length);
  const picker = html("select", { "aria-label": `Show one ${data.group_title}`, change: () => show(+picker.value) },
    html("option", { value: -1 }, `Every ${data.group_title}`),
    names.flatMap((name, group) => (sizes[group] ? html("option", { value: group }, `${name} (${sizes[group]})`) : [])));
  const icon = (shape) => svg("svg", { viewBox: "-13 -6 26 12" }, shape);
  const keys = data.groups.flatMap(([name], colour) => {
    const [shape, group] = [icon(groupShape(colour, { transform: "scale(1.5)" })), names.indexOf(name)];
    if (!sizes[group]) return name && group < 0 ? html("span", {}, shape, name) : [];
    return html("button", { type: "button", value: group, click: () => show(+picker.value === group ? -1 : group) }, shape, name);
  });

  function show(group) {
    const chosen = samples.filter((sample) => group < 0 || groupOf[sample] === group);
    picker.value = group;
    for (const key of keys) if (key.type) key.ariaPressed = +key.value === group;
    figures.replaceChildren(...[["As measured", row.raw], ["Adjusted for what the test held fixed", row.adjusted]]
      .map(([caption, panel]) => scatter(caption, group < 0 ? panel : summarised(panel, chosen), samples, new Set(chosen))));
    const drawn = samples.length < row.n_measured ? `${count(samples.length, "sample")} drawn` : "";
    status.textContent = group < 0 ? drawn : `The summary is of ${count(chosen.length, "sample")} of ${names[group]}.`;
    list.replaceChildren(sampleList(row, chosen));
  }

  show(-1);
  const line = icon(svg("path", { class: "trend", d: "M-12 0H12", "stroke-width": 2 }));
  return [
    figures,
    html("div", { class: "legend" }, keys, row.raw.trend.length ? html("span", {}, line, " binned mean") : []),
    html("div", { class: "controls" }, names.length ? picker : [],
      button("Save the figure", () => saveFigure(figures.querySelector("svg"), `${row.drug} ${row.label}`)), status),
    list,
  ];
}
