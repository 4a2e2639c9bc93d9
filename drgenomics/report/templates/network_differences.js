// The pairs that were compared among groups: all of them, and those of the open gene.
const { groups, pairs } = data.differences;
const DIFFERENCE_COLUMNS = [
  geneColumn("Gene", "source"),
  geneColumn("Other gene", "target"),
  ...groups.map((group, place) => ({
    title: `In ${group}`,
    number: true,
    value: ({ effects }) => effects[place] ?? 0,
    cell: ({ effects }) => effects[place]?.toFixed(2) ?? "",
  })),
  EVIDENCE_COLUMNS[0],
  { title: "Result", value: (pair) => (pair.significant ? "differs" : "not significant") },
];
const setDifferences = sortableTable(byId("differences-table"), DIFFERENCE_COLUMNS, { name: "differences" });
const setOwnDifferences = sortableTable(byId("gene-differences"), DIFFERENCE_COLUMNS, { name: "differences of a gene" });

// Shows the gene's compared pairs, and returns a sentence on them.
function showDifferences(gene) {
  const own = pairs.filter((pair) => pair.source === gene || pair.target === gene);
  const nFound = own.filter((pair) => pair.significant).length;
  byId("gene-differences").hidden = !own.length;
  setOwnDifferences(own);
  if (!own.length) return `No pair with ${gene} was compared among the groups.`;
  return `${gene} is in ${count(own.length, "compared pair")}, with ${count(nFound, "difference")} among the groups.`;
}

const filterDifferences = () => setDifferences(pairs.filter((pair) => (pair.significant || byId("all-pairs").checked)
  && matchesFilter([pair.source, pair.target], "difference-filter")));
byId("difference-filter").addEventListener("input", filterDifferences);
byId("all-pairs").addEventListener("change", filterDifferences);
filterDifferences();
