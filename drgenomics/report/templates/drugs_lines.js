// The pairs of lines on which to test a finding.
function linesToOrder(drug, row) {
  if (!row.significant || !drug.is_numeric) return "";
  const section = html("details", { class: "order" }, html("summary", {}, "The lines to order"));
  if (!row.lines) {
    const quoted = (name) => `'${name.replaceAll("'", "'\\''")}'`;
    section.append(
      html("p", {}, "In a large screen, the page holds them only for the strongest findings. This command gives them from the stored result:"),
      html("pre", {}, `drgenomics lines result.h5ad --drug ${quoted(drug.name)} --gene ${quoted(row.label)}`));
    return section;
  }
  const kin = data.lineage_title ? `are of one ${data.lineage_title}, ` : "";
  section.append(html("p", { class: "hint" }, row.lines.length
    ? `The two lines of a pair ${kin}differ in ${row.label} and should otherwise respond alike. The best pair comes first. `
      + "A line is not chosen by its own response, and its prediction is from the other lines."
    : `No two comparable lines differ in ${row.label}.`));
  const text = (title, place) => ({ title, value: (line) => line[place] });
  const figure = (title, place) => ({ title, number: true, value: (line) => line[place] ?? 0, cell: (line) => String(line[place] ?? "not tested") });
  const byPair = figure("Pair", 0);
  if (row.lines.length) {
    sortableTable(section, [
      byPair,
      text("Line", 1),
      text(row.label, 2),
      ...(data.lineage_title ? [text(data.lineage_title, 3)] : []),
      ...(row.lines[0][2] === "high" ? [figure("Value", 4)] : []),
      figure(`Measured ${data.response}`, 5),
      figure("Predicted", 6),
    ], { name: `lines for ${drug.name} ${row.label}`, order: byPair })(row.lines);
  }
  return section;
}
