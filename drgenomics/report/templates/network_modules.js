// The modules, which group genes by weight and are no findings.
const CENTRAL_GENES = 6;
const modules = data.modules.map(([name, genes]) => ({ name, genes, nEdges: 0 }));
const moduleOf = new Map(modules.flatMap((module) => module.genes.map((gene) => [gene, module])));
for (const { source, target, significant } of data.edges) {
  if (significant && moduleOf.has(source) && moduleOf.get(source) === moduleOf.get(target)) moduleOf.get(source).nEdges++;
}

function moduleSentence(gene) {
  const module = moduleOf.get(gene);
  return module ? `It is in module ${module.name}, of ${count(module.genes.length, "gene")}.` : modules.length ? "It is in no module." : "";
}

function membersCell({ genes }) {
  const buttons = (some) => some.map(geneButton);
  const rest = genes.slice(CENTRAL_GENES);
  const more = html("details", {}, html("summary", {}, `${rest.length} more`));
  more.addEventListener("toggle", () => more.append(...buttons(rest)), { once: true });
  return html("div", { class: "genes" }, buttons(genes.slice(0, CENTRAL_GENES)), rest.length ? more : []);
}

if (modules.length) {
  const byName = { title: "Module", value: (module) => module.name };
  const setModules = sortableTable(byId("modules-table"), [
    byName,
    { title: "Genes", number: true, value: (module) => module.genes.length },
    { title: "Edges within", number: true, value: (module) => module.nEdges },
    { title: "Members, the most central first", value: ({ genes }) => genes.join(", "), cell: membersCell, text: ({ genes }) => genes.join(", ") },
  ], { name: "modules", order: byName, pageRows: 10 });
  const filterModules = () => setModules(modules.filter(({ genes }) => matchesFilter(genes, "module-filter")));
  byId("module-filter").addEventListener("input", filterModules);
  byId("module-filter").after(button("Download each gene's module", () =>
    saveTable("module of each gene", [["Gene", "Module"], ...[...moduleOf].map(([gene, { name }]) => [gene, name])])));
  filterModules();
}
