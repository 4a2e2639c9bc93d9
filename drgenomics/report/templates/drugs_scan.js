// Any feature's answer for any drug: as a table under the search box, and as a drug's volcano plot.
const scans = new Map((data.scan?.drugs ?? []).map(([name, codes, beyond]) => [name, { codes, beyond: new Map(beyond) }]));
const labelsOfGene = new Map();
for (const [place, label] of (data.scan?.labels ?? []).entries()) {
  const gene = data.suffixes.reduce((name, suffix) => (name.endsWith(suffix) ? name.slice(0, -suffix.length) : name), label);
  for (const name of new Set([gene.toLowerCase(), label.toLowerCase()])) {
    if (!labelsOfGene.has(name)) labelsOfGene.set(name, []);
    labelsOfGene.get(name).push(place);
  }
}

function zScore({ codes, beyond }, place) {
  const code = data.scan.digits.indexOf(codes[place]);
  return beyond.get(place) ?? (code === data.scan.digits.length - 1 ? NaN : data.scan.step * (code - data.scan.middle));
}

// Minus log10 of the two-sided normal tail, by Laplace's continued fraction for Mills's ratio.
function minusLogP(z) {
  const size = Math.abs(z);
  if (size < 0.3) return -Math.log10(1 - size * Math.sqrt(2 / Math.PI));
  let fraction = size;
  for (let term = size < 2 ? 300 : 30; term > 0; term--) fraction = size + term / fraction;
  return (size * size / 2 + Math.log(fraction * Math.sqrt(Math.PI / 2))) / Math.LN10;
}

function roughP(z) {
  const height = minusLogP(z);
  return height > 300 ? "< 1e-300" : (height > 3 ? (10 ** -height).toExponential(0) : (10 ** -height).toPrecision(1));
}

function answerOf(drug, place) {
  const [label, z] = [data.scan.labels[place], zScore(scans.get(drug.name), place)];
  const row = drug.rows.find((own) => own.label === label);
  const leader = atLevel(drug, "direct").find((own) => own.members.some(([name]) => name === label));
  let result = Number.isNaN(z) ? "left out" : "not a finding";
  if (row?.significant) result = "direct";
  else if (leader) result = `in the credible set of ${leader.label}`;
  else if (drug.markers.includes(label)) result = "marker, not a finding";
  const trend = Math.abs(z) >= 1.96 && !drug.has_classes ? data.signs[Math.sign(z)].words : "";
  return { drug, label, row, z, result, rank: -Math.abs(z) || 0, significant: !!row?.significant,
    trend: row?.significant ? row.brief_effect : trend, pval: row?.pval ?? (Number.isNaN(z) ? "" : `about ${roughP(z)}`) };
}

// For a gene that the reader sought, and that has no plot of its own.
function answerSentence(drug, label) {
  const place = scans.has(drug.name) ? data.scan.labels.indexOf(label) : -1;
  if (place < 0) return "";
  const { result, z, pval } = answerOf(drug, place);
  return `${label}: ${result}${Number.isNaN(z) ? "" : ` (z ${z.toFixed(1)}, unadjusted p ${pval})`}.`;
}

const BY_P = { title: "Unadjusted p", number: true, value: (answer) => answer.rank, cell: (answer) => answer.pval };
const setAnswers = sortableTable(byId("answers-table"), [
  { title: "Drug", value: ({ drug }) => drug.name, cell: ({ drug, row, label }) => button(drug.name, () => openDrug(drug, row, label)) },
  { title: "Feature", value: (answer) => answer.label },
  { title: "If higher", value: (answer) => answer.trend },
  { title: "z", number: true, value: (answer) => answer.z || 0, cell: ({ z }) => (Number.isNaN(z) ? "" : z.toFixed(1)) },
  BY_P,
  { title: "Result", value: (answer) => answer.result },
], { name: "answers", order: BY_P });

// Shows the answers for the genes that the search box names, and says whether there were any.
function showAnswers() {
  const typed = byId("drug-filter").value.trim().toLowerCase();
  const words = labelsOfGene.has(typed) ? [typed] : typed.split(/[\s,]+/);
  const places = [...new Set(words.flatMap((word) => labelsOfGene.get(word) ?? []))];
  const others = words.filter((word) => !labelsOfGene.has(word));
  const drugs = data.drugs.filter((drug) => scans.has(drug.name) && others.every((word) => mentions(drug.names, word)));
  const answers = drugs.flatMap((drug) => places.map((place) => answerOf(drug, place)));
  byId("answers").hidden = !answers.length;
  setAnswers(answers);
  return answers.length > 0;
}

// Why a search shows nothing. "Not measured" is said only of a name that the data lack.
function whyNothing() {
  const typed = byId("drug-filter").value.trim();
  const absent = data.absent.find(([name]) => [typed, ...data.suffixes.map((suffix) => typed + suffix)]
    .some((label) => label.toLowerCase() === name.toLowerCase()));
  if (absent) return `${absent[0]} was measured, but left out: ${absent[1]}.`;
  if (labelsOfGene.has(typed.toLowerCase())) return `${typed} is no finding. This screen is too large for the page to hold every answer: use dr.get.scan.`;
  if (!data.scan) return "No drug, finding or marker has that name. This result keeps no answer for other genes.";
  const alike = data.scan.labels.filter((label) => label.toLowerCase().startsWith(typed.toLowerCase())).slice(0, 8);
  if (!alike.length) return "No drug has that name, and no gene of that name was measured.";
  return html("span", {}, "Genes that start so: ", alike.flatMap((label) => [button(label, () => search(label)), " "]));
}

function volcano(drug, sought) {
  if (!scans.has(drug.name)) return [];
  const scores = data.scan.labels.map((_, place) => zScore(scans.get(drug.name), place));
  const distinct = [...new Set(scores.filter((z) => !Number.isNaN(z)))];
  const [reach, threshold] = [1.15 * Math.max(3, ...distinct.map(Math.abs)), -Math.log10(data.alpha / drug.n_hypotheses)];
  const [left, right, top, bottom] = [PLOT.left, PLOT.width - PLOT.right, PLOT.top, PLOT.height - PLOT.bottom];
  const x = scale([-reach, reach], [], left, right);
  const y = scale([0, 1.1 * Math.max(threshold, ...distinct.map(minusLogP))], [], bottom, top);
  const at = (z) => `translate(${x.at(z)} ${y.at(minusLogP(z))})`;
  const named = [...new Set([...drug.rows.filter((row) => row.significant || row.alpha_share).map((row) => row.label), sought])]
    .map((label) => [label, scores[data.scan.labels.indexOf(label)], drug.rows.find((row) => row.label === label && row.significant)])
    .filter(([, z]) => Number.isFinite(z));
  const [xLabel, yLabel] = [`z, from ${data.signs[-1].words} to ${data.signs[1].words}`, "−log10 p"];
  const figure = svg(
    "svg",
    { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": `Volcano plot of ${drug.name}` },
    axes(x, y, xLabel, yLabel, left),
    svg("path", { class: "trend", d: `M${left} ${y.at(threshold)}H${right}`, "stroke-dasharray": "4 3", "stroke-width": 0.8 }),
    distinct.map((z) => svg("circle", { r: 2, fill: "#999", transform: at(z) })),
    named.map(([label, z, row]) => svg("g", { transform: at(z) },
      row ? signMark(row.sign, "direct") : svg("circle", { r: 5, class: "trend" }),
      svg("text", { x: z > 0 ? -9 : 9, y: 4, "text-anchor": z > 0 ? "end" : "start" }, label))),
  );
  return html("div", { class: "volcano" }, html("h3", {}, "Every feature, given the background and the findings"), figure,
    html("p", { class: "hint" }, "The dashed line is about the threshold for a finding that is no known target."),
    button("Save the volcano plot", () => saveFigure(figure, `${drug.name} volcano`)));
}
