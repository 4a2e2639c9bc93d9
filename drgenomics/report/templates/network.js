const STAR = { width: 460, leastHeight: 100, radius: 135, mostNeighbours: 24 };
const DASHES = { solid: "none", dashed: "7 4", dotted: "2 3" };

const loadingsOf = new Map(data.loadings);
const programsOf = new Map(data.memberships);
const edgesOf = new Map(data.genes.map((gene) => [gene, []]));
const sharedOf = new Map(data.genes.map((gene) => [gene, []]));
for (const edge of data.edges) {
  const lists = edge.significant ? edgesOf : sharedOf;
  lists.get(edge.source).push({ ...edge, neighbour: edge.target });
  lists.get(edge.target).push({ ...edge, neighbour: edge.source });
}

const stroke = (sign, width) => ({
  stroke: sign ? data.signs[sign].color : "#888888", // Grey shows in both schemes.
  "stroke-dasharray": DASHES[data.signs[sign].line],
  "stroke-width": width,
});

const SHARED_STROKE = { stroke: "#BBBBBB", "stroke-width": 1 };

// The gene in the centre and its neighbours around it.
function star(gene, edges) {
  const spokes = edges.map((edge, index) => {
    const turn = (2 * Math.PI * index) / edges.length;
    const [x, y] = [Math.cos(turn) * STAR.radius, Math.sin(turn) * STAR.radius];
    // Near the top and the bottom, level names would collide, so a crowded star turns them outward.
    const tilt = edges.length > 12 ? (Math.atan(y / x) * 180) / Math.PI : 0;
    const name = svg("text", {
      x: x < 0 ? -10 : 10,
      y: 4,
      "text-anchor": x < 0 ? "end" : "start",
      transform: `translate(${x} ${y}) rotate(${tilt})`,
    }, edge.neighbour);
    return [
      svg("line", { x2: x, y2: y, ...(edge.significant ? stroke(edge.sign, 1 + 7 * edge.effect_size) : SHARED_STROKE) }),
      svg("g", { class: "node", click: () => findGene(edge.neighbour) },
        svg("circle", { cx: x, cy: y, r: edge.significant ? 6 : 3 }), name),
    ];
  });
  return svg("svg", { role: "img", "aria-label": `Neighbours of ${gene}` },
    spokes.flat(),
    svg("circle", { r: 9, fill: "#F0E442", stroke: "#222" }),
    svg("text", { y: -16, "text-anchor": "middle", "font-weight": 700 }, gene));
}

function drawStar(gene, edges) {
  byId("star").replaceChildren();
  if (!edges.length) return;
  const picture = star(gene, edges);
  const signs = [...new Set(edges.filter((edge) => edge.significant).map((edge) => edge.sign))];
  const entries = signs.map((sign) => [stroke(sign, 3), data.signs[sign].label]);
  if (edges.some((edge) => !edge.significant)) entries.push([SHARED_STROKE, "shared, no finding"]);
  const key = legend(entries.map(([look, label]) => [svg("path", { d: "M-13 0H13", ...look }), label]));
  key.append("thicker: larger effect size");
  byId("star").append(picture, key, html("p", {}, button("Save the figure", () => saveFigure(picture, `neighbours of ${gene}`))));
  // Wide enough for the longest name, which can be measured only once it is on the page.
  const box = picture.getBBox();
  const across = Math.max(STAR.width / 2, 5 - box.x, 5 + box.x + box.width);
  const up = Math.max(STAR.leastHeight / 2, 5 - box.y, 5 + box.y + box.height);
  picture.setAttribute("viewBox", [-across, -up, 2 * across, 2 * up].join(" "));
}

// A gene that follows a factor can have no neighbour, however many genes it is correlated with.
function loadingSentence(gene, nNeighbours) {
  const own = loadingsOf.get(gene)?.map(([factor, loading]) => `${factor} (${loading > 0 ? "+" : ""}${loading.toFixed(2)})`);
  if (!own) return "";
  const why = nNeighbours ? "" : " What it shares with other genes through a factor is held fixed, and makes no edge.";
  return `It is correlated with hidden ${new Intl.ListFormat("en-GB").format(own)}.${why}`;
}

function programSentence(gene) {
  if (!data.programs.length) return "";
  const own = programsOf.get(gene)?.map(([place, weight]) => `${data.programs[place]} (${weight > 0 ? "+" : ""}${weight.toFixed(2)})`);
  if (!own) return "It is in no programme.";
  return `It is a member of the programme${own.length > 1 ? "s" : ""} ${new Intl.ListFormat("en-GB").format(own)}.`;
}

function showGene(gene) {
  const [direct, shared] = [edgesOf.get(gene), sharedOf.get(gene)];
  const edges = [...direct, ...shared];
  const drawn = edges.slice(0, STAR.mostNeighbours);
  const twinOf = data.edges.filter((edge) => edge.twins.includes(gene));
  byId("gene-status").textContent = [
    `${gene} has ${count(direct.length, "neighbour")}.`,
    shared.length ? `It also has ${count(shared.length, "shared edge")}, in grey.` : "",
    drawn.length < edges.length ? `The ${drawn.length} most significant are drawn.` : "",
    twinOf.length ? `It is a twin in ${count(twinOf.length, "edge")}: filter the edges by its name.` : "",
    programSentence(gene),
    loadingSentence(gene, direct.length),
    moduleSentence(gene),
    data.differences ? showDifferences(gene) : "",
  ].filter(Boolean).join(" ");
  showNeighbours(edges);
  drawStar(gene, drawn);
}

function showNeighbours(edges) {
  byId("gene-table").hidden = !edges.length;
  setNeighbours(edges);
}

function clearGene() {
  showNeighbours([]);
  drawStar("", []);
  if (data.differences) showDifferences(null);
}

const EVIDENCE_COLUMN = { title: "Evidence", value: (edge) => (edge.significant ? "direct" : "shared, no finding") };
const SIGN_COLUMN = { title: "Sign", value: (edge) => data.signs[edge.sign].label };

const setNeighbours = sortableTable(byId("gene-table"), [
  geneColumn("Neighbour", "neighbour"),
  ...(data.edges.some((edge) => !edge.significant) ? [EVIDENCE_COLUMN] : []),
  ...EVIDENCE_COLUMNS,
  SIGN_COLUMN,
  ...twinsColumns(data.edges),
], { name: "neighbours" });
const setEdges = sortableTable(byId("table"), [
  geneColumn("Gene", "source"),
  geneColumn("Other gene", "target"),
  ...EVIDENCE_COLUMNS,
  SIGN_COLUMN,
  ...twinsColumns(data.edges),
  ...OWN_COLUMNS,
  {
    title: "Conditioning set",
    list: true,
    value: (edge) => String(edge.given.length),
    cell: ({ given }) => (given.length
      ? html("details", {}, html("summary", {}, count(given.length, "variable")),
        given.map((name) => data.names[name]).join(", "))
      : "empty"),
    text: ({ given }) => given.map((name) => data.names[name]).join(", "),
  },
], { name: "edges" });

const applyFilter = () =>
  setEdges(data.edges.filter((edge) => (edge.significant || byId("with-shared").checked)
    && matchesFilter([edge.source, edge.target, ...edge.twins])));

byId("filter").addEventListener("input", applyFilter);
byId("with-shared").addEventListener("change", applyFilter);
applyFilter();
startFinding(data.genes.reduce((a, b) => (edgesOf.get(b).length > edgesOf.get(a).length ? b : a)));
