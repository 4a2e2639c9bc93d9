"""One experiment, written in many ways, gives the same areas or is refused."""

import numpy as np
import pandas as pd
import pytest

from drframework import InputError

LINES, DRUGS = ["A549", "MCF7", "HeLa"], ["Erlotinib", "Nilotinib", "Topotecan"]
DOSES = 10.0 ** np.linspace(-2.5, 1, 8)
N_LAYOUTS = 120

# Each list ends in words that the reader does not know.
HEADINGS = {
    "line": ["cell line", "CELL_LINE_NAME", "ccle_name"],
    "drug": ["drug", "Compound", "pert_iname"],
    "plate": ["plate", "BARCODE", "upid", "tray"],
    "kind": ["well type", "TAG", "role"],
}
CONTROLS = ["DMSO", "vehicle", "Untreated", "neg ctrl", "solvent"]
BLANKS = ["blank", "no cells", "positive control", "BzCl", "kill", "empty"]
FAILURES = ["FAIL", "excluded", "outlier", "bubble"]
DOSE_FORMS = {
    "dose (uM)": lambda dose: dose,
    "CONC": lambda dose: 1000 * dose,
    "log10 conc": lambda dose: np.log10(dose) - 6,
    "-log10 conc (M)": lambda dose: 6 - np.log10(dose),
    "concentration": lambda dose: 6 - np.log10(dose),
}
SIGNALS = ["luminescence", "RLU", "cell_count", "value", "glow"]
NORMALISED = {
    "viability": lambda v: 100 * v,
    "normalized_intensity": lambda v: v,
    "% inhibition": lambda v: 100 - 100 * v,
    "activity": lambda v: 100 * v - 100,
    "median_l2fc": np.log2,
    "score": np.log2,
    "GRvalue": lambda v: 2 ** (1 + np.log2(v) / 2) - 1,
}


def experiment():
    """Each line has two plates, with a level and a floor of their own."""
    rng, rows = np.random.default_rng(0), []
    for line in LINES:
        levels = rng.uniform([4000, 300], [40_000, 900], (2, 2))
        for number, drug in enumerate(DRUGS):
            midpoint = 10 ** rng.uniform(-1, 0.5)
            rows += [
                (line, drug, f"{line}-{number // 2}", *levels[number // 2], dose, viability)
                for dose, viability in zip(DOSES, 1 / (1 + DOSES / midpoint), strict=True)
            ]
    columns = ["line", "drug", "plate", "top", "floor", "dose", "viability"]
    return pd.DataFrame(rows, columns=columns)


def layout(wells, rng):
    """The table's text, and the curves whose plate lost its controls."""

    def pick(options):
        return list(options)[rng.integers(len(options))]

    lost, dose_heading = set(), pick(DOSE_FORMS)
    rows = wells.assign(kind="treated", dose=DOSE_FORMS[dose_heading](wells["dose"]))
    if rng.random() < 0.3:
        reading = pick(NORMALISED)
        rows["value"] = NORMALISED[reading](wells["viability"])
        if rng.random() < 0.3:
            rows["NC"] = wells["top"]
        if reading == "viability" and rng.random() < 0.5:
            rows.loc[rows["line"] == pick(LINES), "value"] /= 100
    else:
        reading = pick(SIGNALS)
        rows["value"] = wells["floor"] + wells["viability"] * (wells["top"] - wells["floor"])
        plates = wells.drop_duplicates("plate")
        without = pick(plates["plate"]) if rng.random() < 0.4 else None
        lost = set(wells.loc[wells["plate"] == without, ["line", "drug"]].itertuples(False, None))
        if rng.random() < 0.25:
            rows["control"] = wells["top"].where(wells["plate"] != without)
            rows["blank"] = wells["floor"]
        else:
            no_dose = np.nan if "log" in dose_heading else pick([0, np.nan])
            for word, level, own in [
                (pick(CONTROLS), "top", plates[plates["plate"] != without]),
                (pick(BLANKS), "floor", plates),
            ]:
                marked = own.assign(kind=word, drug=pick([word, ""]), dose=no_dose)
                repeats = [marked.assign(value=own[level] + error) for error in (-20, 0, 30)]
                rows = pd.concat([rows, *repeats])
    has_failures = rng.random() < 0.4
    if has_failures:
        failed = rows[: len(wells)].sample(12, random_state=rng)
        rows = pd.concat([rows, failed.assign(kind=pick(FAILURES), value=rows["value"].max())])
    if not has_failures and (rows["drug"] != "").all() and rng.random() < 0.5:
        rows = rows.drop(columns="kind")
    rows = rows.drop(columns=["top", "floor", "viability"]).sample(frac=1, random_state=rng)
    headings = {role: pick(words) for role, words in HEADINGS.items()}
    rows = rows.rename(columns={**headings, "dose": dose_heading, "value": reading})
    return rows.to_csv(index=False, sep=pick(",\t;")), lost


def test_every_layout_gives_the_same_areas_or_is_refused(read):
    wells, n_read = experiment(), 0
    # With evenly spaced log doses, the area is the sum of the eight inhibitions.
    truth = (1 - wells["viability"]).groupby([wells["line"], wells["drug"]]).sum().to_dict()
    for seed in range(N_LAYOUTS):
        text, lost = layout(wells, np.random.default_rng(seed))
        try:
            areas = read(responses=text, doses="area").obsm["activity_area"]
        except InputError:
            continue
        n_read += 1
        expected = {curve: area for curve, area in truth.items() if curve not in lost}
        assert areas.stack().dropna().to_dict() == pytest.approx(expected, abs=1e-3), seed
    assert n_read > N_LAYOUTS / 3, "refusing everything is no answer"
