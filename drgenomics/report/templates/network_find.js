// The search for a gene, and the address that names it. The page gives showGene and clearGene.
const analysed = new Set(data.genes);

// The address names the open gene, so that it can be shared, and Back goes to the one before.
function remember(gene) {
  const address = `#${new URLSearchParams({ gene })}`;
  if (location.hash !== address) history.pushState(null, "", address);
}

// The pressed button may be drawn anew, so the focus goes to the answer.
const geneButton = (gene) => button(gene, () => {
  findGene(gene);
  byId("gene-status").focus({ preventScroll: true });
  byId("neighbours").scrollIntoView();
});

const geneColumn = (title, field) => ({ title, value: (pair) => pair[field], cell: (pair) => geneButton(pair[field]) });

function whyAbsent(typed) {
  for (const [reason, genes] of data.absent) {
    const gene = genes.find((name) => name.toLowerCase() === typed.toLowerCase());
    if (gene !== undefined) return `${gene} was measured, but left out: ${reason}. ${data.programs ? programSentence(gene) : ""} `;
  }
  return `No gene called “${typed}” is in the data. `;
}

function findGene(typed, { isNew = true } = {}) {
  const folded = typed.trim().toLowerCase();
  if (!folded && !analysed.has(typed)) return;
  const similar = data.genes.filter((gene) => gene.toLowerCase().includes(folded));
  const match = analysed.has(typed) ? typed : similar.find((gene) => gene.toLowerCase() === folded);
  if (isNew) remember(match ?? typed.trim());
  byId("gene").value = match ?? typed;
  if (match !== undefined) return showGene(match);
  byId("gene-status").replaceChildren(whyAbsent(typed.trim()), ...similar.slice(0, 10).flatMap((gene) => [geneButton(gene), " "]));
  clearGene();
}

function startFinding(firstGene) {
  const named = () => new URLSearchParams(location.hash.slice(1)).get("gene");
  const show = (gene) => findGene(gene, { isNew: false });
  for (const gene of data.genes) byId("genes").append(html("option", { value: gene }));
  // A name on the way to a longer one is shown, but is no place to go back to.
  byId("gene").addEventListener("input", ({ target: { value } }) => analysed.has(value) && showGene(value));
  byId("gene").addEventListener("change", ({ target: { value } }) => analysed.has(value) && remember(value));
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    findGene(byId("gene").value);
  });
  addEventListener("popstate", () => (named() !== null || !location.hash) && show(named() ?? firstGene));
  show(named() ?? firstGene);
}
