"""The data behind one row of a drug result."""

from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Floats, InputError, unknown_name
from drgenomics._expression import Expression
from drgenomics._names import as_names
from drgenomics._preprocessing import with_finite_responses
from drgenomics._samples import as_numbers_or_classes, covariate_table, response_table
from drgenomics._stored import Stored

_KNOT_QUANTILES = (1 / 3, 2 / 3)
# With fewer lines than this for each term, the bends would fit noise.
_LINES_PER_TERM = 5


def finding(
    adata: AnnData,
    drug: str,
    gene: str,
    *,
    key: str = "drug_genes",
    obs_keys: str | Iterable[str] = (),
) -> pd.DataFrame:
    """One row for each cell line that has values for this drug, gene and conditioning set.

    The columns are `expression`, `response`, `expression_adjusted`, `response_adjusted` and the
    `obs_keys`. An adjusted value is the mean plus what an additive, piecewise linear fit on the
    conditioning set leaves. It is for looking at: the test makes its own adjustment. A response
    of two classes is adjusted as 0 and 1; one of more classes is not, and gives NaN.
    """
    stored = Stored.load(adata, key, "drug_genes")
    given = _conditioning_set(stored, drug, gene)
    obs_keys = as_names(obs_keys, "obs_keys")
    for name in obs_keys:
        if name not in adata.obs:
            raise unknown_name("obs column", name, adata.obs)
    response, expression, others = _values(adata, stored, drug, gene, given)
    rows = pd.concat([response, expression, others], axis=1).notna().all(axis=1).to_numpy()
    response, expression = response[rows], expression[rows]
    design = _design(others[rows])
    table = pd.DataFrame(
        {
            "expression": expression,
            "response": response,
            "expression_adjusted": _adjusted(expression, design),
            "response_adjusted": _adjusted(response, design),
        }
    ).set_axis(adata.obs_names[rows])
    return table.assign(**{n: adata.obs[n].array[rows] for n in obs_keys if n not in table})


def _conditioning_set(stored: Stored, drug: str, gene: str) -> tuple[str, ...]:
    drugs, genes = stored.texts("tests", "drug"), stored.texts("tests", "gene")
    if drug not in drugs:
        raise unknown_name("analysed drug", drug, dict.fromkeys(drugs))
    row = (drugs == drug) & (genes == gene)
    if not row.any():
        raise unknown_name(f"gene tested for {drug}", gene, genes[drugs == drug])
    return stored.tests([], row)["conditioning_set"].iloc[0]


def _values(
    adata: AnnData, stored: Stored, drug: str, gene: str, given: tuple[str, ...]
) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
    """The response, the gene and its conditioning set, with NaN for all that is not finite."""
    run = stored.run
    expression = Expression.of(adata, layer=run["layer"], use_raw=run["use_raw"])
    if not run["use_raw"]:
        expression = attrs.evolve(expression, genes=stored.present_names(adata))
    genes = [gene, *(name for name in given if name not in run["covariates"])]
    if gone := [name for name in genes if name not in expression.genes]:
        raise InputError(
            f"{gene} for {drug} cannot be shown without {', '.join(gone)}, removed or renamed "
            "since the run. Use the data as they were then."
        )
    responses, _ = with_finite_responses(response_table(adata, run["response"]))
    if drug not in responses:
        raise unknown_name("drug", drug, responses)
    covariates = covariate_table(adata, expression, run["covariates"])
    columns = [
        as_numbers_or_classes(column)
        for table in (responses[[drug]], expression.frame(genes), covariates)
        for _, column in table.items()
    ]
    table = pd.DataFrame({k: c.mask(c.isin([np.inf, -np.inf])) for k, c in enumerate(columns)})
    return table[0], table[1], table.iloc[:, 2:]


def _design(given: pd.DataFrame) -> Floats:
    straight, bends = [np.ones((len(given), 1))], []
    for _, column in given.items():
        if column.dtype == "category":
            straight.append(pd.get_dummies(column).to_numpy(float))
        elif column.nunique() > 1:
            scores = ((column - column.mean()) / column.std()).to_numpy()[:, None]
            straight.append(scores)
            bends.append(np.maximum(scores - np.quantile(scores, _KNOT_QUANTILES), 0))
    flexible = np.hstack(straight + bends)
    return flexible if flexible.shape[1] * _LINES_PER_TERM <= len(given) else np.hstack(straight)


def _adjusted(column: pd.Series, design: Floats) -> pd.Series:
    if column.dtype == "category":
        if len(column.cat.categories) > 2:
            return pd.Series(np.nan, column.index)
        column = column.cat.codes.astype(float)
    return column - design @ np.linalg.lstsq(design, column)[0] + column.mean()
