// The table of findings.
const when = (condition, column) => (condition ? [column] : []);
const setRows = sortableTable(byId("table"), [
  { title: "Drug", value: (row) => row.drug },
  { title: "Gene", value: (row) => row.label, cell: geneCell },
  { title: "Direction", value: direction },
  EVIDENCE_COLUMNS[0],
  { ...EVIDENCE_COLUMNS[1], cell: (row) => row.effect_text + (row.level === "marker" ? ", no background" : "") },
  ...(hasSets
    ? [{ title: "Credible set", list: true, value: (row) => String(row.set_size), cell: setCell }]
    : twinsColumns(data.rows)),
  ...when(data.rows.some((row) => row.verdict), { title: "Replication", value: (row) => row.verdict, cell: verdictCell }),
  ...OWN_COLUMNS,
  ...when(data.has_counts, { title: "Articles", number: true, value: (row) => row.pubmed_count ?? -1, cell: articles }),
  ...when(data.rows.some((row) => row.pubmed_url), { title: "Literature", value: (row) => row.pubmed_url, cell: literature }),
], { name: "findings" });

function applyFilters() {
  setRows(data.rows.filter((row) => (row.significant || byId("candidates").checked)
    && matchesFilter([...drugNamed.get(row.drug).names, row.label, ...row.twins, ...row.members.map(([name]) => name)])));
}

byId("filter").addEventListener("input", applyFilters);
byId("candidates").addEventListener("change", applyFilters);
applyFilters();
