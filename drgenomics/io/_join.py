"""Join responses and annotation to the samples of the expression, and account for every line."""

from collections.abc import Container, Sequence

import attrs
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drframework.text import counted
from drgenomics.io._headings import TISSUE, find_columns
from drgenomics.io._names import storable_names
from drgenomics.io._notes import Notes, few
from drgenomics.io._responses._measures import Responses
from drgenomics.io._samples._lines import (
    Line,
    Matches,
    Rule,
    ccle_tissue,
    drop_rivals,
    match_lines,
    near_misses,
)
from drgenomics.io._samples._names import Samples
from drgenomics.io._tables._cells import commonest_spellings

UNKNOWN_TISSUE = "unknown"

_HOW = {
    Rule.ID: "by id",
    Rule.NAME: "by name",
    Rule.CASE: "ignoring letter case",
    Rule.PUNCTUATION: "ignoring punctuation",
    Rule.STRIPPED: "ignoring punctuation",
    Rule.TISSUE_SUFFIX: "ignoring CCLE's tissue suffix",
}
_MAPPED = "through the sample table"


@attrs.define
class Join:
    """Adds to an AnnData, whose samples have the names in `lines`.

    The columns `stored` of its `obs` came from a store, and change only with `replace`.
    """

    adata: AnnData
    lines: list[Line]
    exact: bool
    notes: Notes
    stored: list[str] = attrs.Factory(list)
    replace: bool = False
    _samples: Samples | None = None
    _sample_rows: Matches = attrs.Factory(Matches)

    def add_samples(self, samples: Samples) -> None:
        """Add the table's columns to `obs`, and keep it to map the names of the responses."""
        rows = match_lines(self.lines, samples.lines, exact=self.exact)
        drop_rivals(rows, self.lines)
        if not rows.partner:
            raise self._no_match("sample table", samples.lines, rows)
        self._samples, self._sample_rows = samples, rows
        self._report("samples of the expression", "sample table", self.lines, samples.lines, rows)
        self._add_columns(samples.annotation, rows.partner)

    def add_responses(self, responses: Responses, repeated: str) -> pd.DataFrame:
        """Add one `obsm` table for each measure. Return a row on each tested line's fate."""
        tested = responses.tested.lines
        matches, mapped = self._match_tested(tested)
        if not matches.partner:
            raise self._no_match("responses", tested, matches)
        self._report("tested cell lines", "expression", tested, self.lines, matches, mapped)
        names = self.adata.obs_names
        if untested := sorted(set(range(len(names))) - set(matches.partner.values())):
            self.notes.tell(
                f"Without responses: {counted(len(untested), 'sample')} ({few(names[untested])})."
            )
        for measure, tests in responses.measures.items():
            tests = tests.assign(sample=tests["line"].map(matches.partner))
            self.adata.obsm[measure] = self._spread(tests.dropna(), measure, repeated)
        rows = {sample: line for line, sample in reversed(matches.partner.items())}
        self._add_columns(responses.tested.annotation, rows)
        outcomes = [
            (names[matches.partner[p]], _MAPPED if p in mapped else _HOW[matches.rule[p]])
            if p in matches.partner
            else ("", "ambiguous" if p in matches.ambiguous else "not found")
            for p in range(len(tested))
        ]
        account = pd.DataFrame(outcomes, columns=["sample", "match"])
        account.insert(0, "line", [line[0] if line else "" for line in tested])
        return account.rename(index=str)

    def add_features(self, kind: str, measured: list[Line], values: pd.DataFrame) -> None:
        """Add `obsm[kind]`, in which a sample that was not measured is NaN."""
        matches, mapped = self._match_tested(measured)
        what = kind.replace("_", " ")
        if not matches.partner:
            raise self._no_match(what, measured, matches)
        self._report(
            f"cell lines of the {what}", "expression", measured, self.lines, matches, mapped
        )
        names = self.adata.obs_names
        table = values.iloc[list(matches.partner)].set_axis(names[list(matches.partner.values())])
        if not table.index.is_unique:
            rule = "max" if kind == "mutations" else "mean"
            repeated = few(table.index[table.index.duplicated()])
            self.notes.warn(f"The {what} have several rows for {repeated}; took the {rule}.")
            table = table.groupby(level=0).agg(rule)
        self.adata.obsm[kind] = table = table.reindex(names)
        if len(absent := names[table.isna().all(axis=1)]):
            self.notes.tell(
                f"Not measured for {what}, and so left missing: {counted(len(absent), 'sample')} "
                f"({few(absent)})."
            )

    def add_tissue(self) -> None:
        """Fill `obs["tissue"]` from a column such as the lineage, else from CCLE names."""
        obs = self.adata.obs
        if "tissue" in self.stored and obs["tissue"].count():
            if obs["tissue"].hasnans and obs["tissue"].dropna().map(type).eq(str).all():
                obs["tissue"] = pd.Categorical(obs["tissue"].astype(object).fillna(UNKNOWN_TISSUE))
            return
        columns = [obs.columns[c] for c in find_columns([str(name) for name in obs], TISSUE)]
        sources = {f"the column {name!r}": obs[name].astype(object) for name in columns}
        suffixes = [next(filter(None, map(ccle_tissue, line)), None) for line in self.lines]
        sources["the CCLE names"] = pd.Series(suffixes, index=obs.index, dtype=object)
        # One source for all, since each has its own words for the same tissue.
        source = next((name for name, tissue in sources.items() if tissue.count()), None)
        if source is None:
            return
        unknown = sources[source].isna()
        tissue = sources[source].map(str).mask(unknown, UNKNOWN_TISSUE)
        obs["tissue"] = pd.Categorical(commonest_spellings(tissue))
        gaps = f"; {UNKNOWN_TISSUE!r} for {few(obs.index[unknown])}" if unknown.any() else ""
        self.notes.tell(f"Tissue is from {source}{gaps}.")

    def _match_tested(self, tested: list[Line]) -> tuple[Matches, set[int]]:
        matches, mapped = match_lines(tested, self.lines, exact=self.exact), set()
        if self._samples:
            rows = match_lines(tested, self._samples.lines, exact=self.exact)
            samples_of: dict[int, list[int]] = {}
            for sample, row in self._sample_rows.partner.items():
                samples_of.setdefault(row, []).append(sample)
            for line in range(len(tested)):
                if self._map_line(line, matches, rows, samples_of):
                    mapped.add(line)
        drop_rivals(matches, tested)
        return matches, mapped

    def _map_line(
        self, line: int, matches: Matches, rows: Matches, samples_of: dict[int, list[int]]
    ) -> bool:
        """Let the sample table overrule all but a sure match. Return whether it gave a partner."""
        if matches.rule.get(line, Rule.CASE) <= Rule.NAME:
            return False
        direct, row = matches.partner.get(line), rows.partner.get(line)
        found = [] if row is None else samples_of.get(row, [])
        if len(found) == 1:
            matches.partner[line], matches.rule[line] = found[0], rows.rule[line]
            matches.ambiguous.pop(line, None)
            return found[0] != direct
        own_row = None if direct is None else self._sample_rows.partner.get(direct)
        is_another = None not in (row, own_row) and own_row != row
        if found or is_another or line in rows.ambiguous:
            rivals = [s for r in rows.ambiguous.get(line, ()) for s in samples_of.get(r, ())]
            if candidates := found or rivals or ([] if direct is None else [direct]):
                matches.ambiguous[line] = candidates
            matches.partner.pop(line, None)
            matches.rule.pop(line, None)
        return False

    def _spread(self, tests: pd.DataFrame, measure: str, repeated: str) -> pd.DataFrame:
        names, drugs = self.adata.obs_names, tests["drug"].cat.categories
        tests = tests.astype({"sample": int})
        again = tests[tests.duplicated(["sample", "drug"])].drop_duplicates(["sample", "drug"])
        if len(again):
            pairs = few(map("{} in {}".format, again["drug"], names[again["sample"]]))
            found = f"{measure}: {counted(len(again), 'pair')} of drug and line repeated ({pairs})"
            if repeated == "error":
                raise InputError(f"{found}. Remove them, or change --repeated-responses.")
            self.notes.warn(f"{found}; took the {repeated} (--repeated-responses).")
        values = tests.groupby(["sample", "drug"], observed=True)["value"]
        wide = values.agg("first" if repeated == "error" else repeated).unstack()
        wide = wide.reindex(index=range(len(names)), columns=drugs).astype(float)
        stored = storable_names(drugs)
        if renamed := [f"{a} to {b}" for a, b in zip(drugs, stored, strict=True) if a != b]:
            self.notes.tell(f"{measure}: renamed {few(renamed)}, which h5ad could not store.")
        return pd.DataFrame(wide.to_numpy(), index=names, columns=stored)

    def _add_columns(self, annotation: pd.DataFrame, rows: dict[int, int]) -> None:
        aligned = annotation.reindex([rows.get(sample, -1) for sample in range(len(self.lines))])
        obs = self.adata.obs
        replaced = [name for name in aligned if self.replace and name in self.stored]
        for name in replaced:  # A line that the new table lacks keeps its value.
            new = aligned[name].set_axis(obs.index).astype(object)
            values = new.where(new.notna(), obs[name].astype(object)).infer_objects()
            is_text = values.dtype.kind not in "biuf"
            obs[name] = pd.Categorical(values.map(str, na_action="ignore")) if is_text else values
            self.stored.remove(name)
        if replaced:
            self.notes.tell(f"Replaced the stored annotation {few(replaced)}.")
        present = [name for name in aligned if name in obs]
        if kept := [name for name in present if name not in replaced]:
            advice = " For the second, give --replace." * any(n in self.stored for n in kept)
            self.notes.tell(
                f"These columns are in two files; the first is kept: {few(kept)}.{advice}"
            )
        for name, column in aligned.drop(columns=present).dropna(axis=1, how="all").items():
            obs[name] = column.array

    def _report(
        self,
        what: str,
        where: str,
        lines: Sequence[Line],
        others: Sequence[Line],
        matches: Matches,
        mapped: Container[int] = (),
    ) -> None:
        n_matched = len(matches.partner)
        self.notes.tell(f"Matched {n_matched:,} of {len(lines):,} {what} to the {where}:")
        by_way: dict[str, list[str]] = {}
        for line, partner in sorted(matches.partner.items(), key=lambda m: matches.rule[m[0]]):
            name, other = lines[line][0], others[partner][0]
            way = _MAPPED if line in mapped else _HOW[matches.rule[line]]
            by_way.setdefault(way, []).append(name if other in lines[line] else f"{name} = {other}")
        for way, pairs in by_way.items():
            examples = "" if way == _HOW[Rule.NAME] else f": {few(pairs)}"
            self.notes.tell(f"  {len(pairs):,} {way}{examples}")
        absent = [
            names[0] if names else "(unnamed)"
            for line, names in enumerate(lines)
            if line not in matches.partner and line not in matches.ambiguous
        ]
        if absent:
            self.notes.tell(f"  {len(absent):,} not in the {where}: {few(absent)}")
        if near := few(f"{a} ({b}?)" for a, b in near_misses(absent, others)):
            self.notes.warn(
                f"Not joined to the {where}, since the names differ by more than spelling: {near}. "
                "If they are one line, spell it the same in both files."
            )
        if matches.ambiguous:
            doubts = (
                f"{lines[line][0]} ({' or '.join(others[other][0] for other in candidates)}?)"
                for line, candidates in matches.ambiguous.items()
            )
            self.notes.warn(
                f"Not joined to the {where}, since the name is ambiguous: {few(doubts)}. Give "
                "each line one name of its own, spelt the same in both files, or use ids."
            )

    def _no_match(self, what: str, others: Sequence[Line], matches: Matches) -> InputError:
        if matches.ambiguous:
            advice = (
                "The names that agree are repeated or ambiguous. For samples of one line, give "
                "--repeated-lines first or --repeated-lines mean."
            )
        elif self._samples or what == "sample table":
            advice = (
                "Check that the files belong together; --id-column FILE=COLUMN picks the names of "
                "the expression, responses or samples."
            )
        else:
            advice = "Give a table that maps the names with --samples, such as DepMap's Model.csv."
        theirs, own = (
            few(line[0] for line in side if line) or "no names" for side in (others, self.lines)
        )
        return InputError(
            f"No cell line of the {what} ({theirs}) matches the expression ({own}). {advice}"
        )
