"""For a screen of one's own: the drugs that it resembles, and the lines that it needs."""

import logging
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics import io, literature
from drgenomics._anndata._derived import measured_response
from drgenomics._anndata._names import abridged
from drgenomics._anndata._other_screen import OtherScreen, Screen, direction_in_name
from drgenomics._anndata._samples import (
    check_direction,
    numeric_table,
    one_drug,
    response_table,
)
from drgenomics.io._responses._measures import Direction
from drplugins.models.drug_profiles import FEWEST_LINES, likeness
from drplugins.models.mixed import FAVOURED_SHARE, samples_needed, shares_of_alpha

logger = logging.getLogger(__name__)

# No analysis runs on fewer.
_FEWEST_SAMPLES = 20


def similar_drugs(
    adata: AnnData,
    drug: str,
    other: Screen | None = None,
    *,
    response: str | None = None,
    other_response: str | None = None,
    direction: Direction | None = None,
    other_direction: Direction | None = None,
) -> pd.DataFrame:
    """The drugs to which the same lines are sensitive, the likest first.

    A drug's nearest neighbours often share its pathway, which is a hint and no proof. Do not choose
    a prior or targets from them, since the response would then have a part in its own test.

    Args:
        adata: Holds the drug's responses. It needs no result.
        drug: Its name.
        other: A screen in which to look, such as a public one: an AnnData, a DataFrame of cell
            lines x drugs, or a file. By default, the other drugs of `adata`.
        response: The table in `obsm`, or the column of `obs`, that has the drug.
        other_response: The measure of `other`, if it has several.
        direction: What a higher response means, where the measure's name does not say.
        other_direction: The same for `other`.

    Returns:
        `drug`, `correlation` (Pearson's, positive where the same lines are sensitive), `n_lines`
        that have both responses, and `targets`, a tuple of those that are known. Drugs with
        under 20 such lines are left out. The order allows for the number of lines, and so can
        differ from that of the correlations.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> public = dr.datasets.simulated_screen(n_genes=50, second=True)
        >>> dr.get.similar_drugs(adata, "Simdrug-5", public)["drug"][:2].tolist()
        ['Simdrug-5', 'Simdrug-7']
    """
    for stated in direction, other_direction:
        check_direction(stated)
    is_column = response is None and isinstance(drug, str) and drug in getattr(adata, "obs", ())
    response = drug if is_column else measured_response(adata, response)
    measured = response_table(adata, response)
    ours, drug = numeric_table(measured), one_drug(drug, list(measured), "drug")
    if drug not in ours:
        raise InputError(f"The response to {drug} must be numbers, and has classes or text.")
    values, theirs, sign = ours[drug].to_numpy(), ours.drop(columns=drug), 1
    targets = io.known_targets(adata, response)
    if other is not None:
        screen = OtherScreen.of(adata, other, response=other_response, name=None, usual=[response])
        values = np.r_[values, np.nan][screen.partner]
        theirs = numeric_table(screen.responses())
        targets = io.known_targets(screen.adata, screen.key)
        other_direction = other_direction or io.known_direction(screen.adata, screen.response)
        directions = [
            direction or io.known_direction(adata, response),
            other_direction or direction_in_name(screen.adata, screen.name),
        ]
        if None in directions and not response == screen.response != "response":
            logger.warning(
                "It is not known whether the two responses run the same way, which is assumed. If "
                "they do not, the likest drugs come last. Say what a higher response means in each "
                "with --direction and --other-direction."
            )
        sign = -1 if None not in directions and directions[0] != directions[1] else 1
    fit = likeness(sign * values, theirs.to_numpy(float))
    if np.isnan(fit.correlation).all():
        raise InputError(
            f"No other drug ({abridged(theirs, 3) or 'there is none'}) shares {FEWEST_LINES} lines "
            f"with {drug} in which both vary; the most lines are {fit.n_lines.max(initial=0)}. "
            "Give a screen of the same lines, or a table that maps their names with --samples."
        )
    known = [tuple(targets.get(name) or literature.drug_targets(name)) for name in theirs]
    table = pd.DataFrame(
        {
            "drug": pd.Series(list(theirs), dtype=str),
            "correlation": fit.correlation,
            "n_lines": fit.n_lines,
            "targets": pd.Series(known, dtype=object),
        }
    )
    return table.iloc[np.argsort(-fit.low, stable=True)].dropna().reset_index(drop=True)


def lines_needed(
    effect_size: float | Iterable[float],
    *,
    n_genes: int = 20_000,
    n_prior: int = 50,
    alpha: float = 0.05,
    power: float = 0.8,
    state_share: float = 1 / 3,
) -> pd.DataFrame:
    """How many cell lines a screen needs in order to find a gene with an effect of this size.

    Args:
        effect_size: One or more partial correlations, as the column of that name in
            `dr.get.drug_genes` has them. A finding's own is too high on average, so plan with its
            `effect_low`.
        n_genes: The genes and other features that will be tested.
        n_prior: The genes of a prior.
        alpha: The level for adjusted p-values.
        power: The chance of finding the gene.
        state_share: The share of the gene's variance that cell states explain, from 0. The
            background can absorb that part of its effect. A third is typical of cell lines.

    Returns:
        A row for each `effect_size`, with the lines needed for `any_gene`, for a gene that is
        `in_prior`, and for a drug's only `known_target`. Add one for each term of a covariate.

    Examples:
        >>> import drgenomics as dr
        >>> dr.get.lines_needed([0.3, 0.5])
           effect_size  any_gene  in_prior  known_target
        0          0.3       481       326           184
        1          0.5       152       104            60
    """
    sizes = list(effect_size) if isinstance(effect_size, Iterable) else [effect_size]
    for name, value in ("alpha", alpha), ("power", power), *(("effect_size", s) for s in sizes):
        if not (isinstance(value, Real) and 0 < float(value) < 1):
            raise InputError(f"{name} must lie between 0 and 1; received {value!r}.")
    if not (isinstance(state_share, Real) and 0 <= float(state_share) < 1):
        raise InputError(f"state_share must be from 0 to below 1; received {state_share!r}.")
    for name, count in ("n_genes", n_genes), ("n_prior", n_prior):
        if not (isinstance(count, Integral) and 1 <= int(count) <= 10**8):
            raise InputError(f"{name} must be a whole number from 1, not {count!r}.")
    table = pd.DataFrame({"effect_size": sizes}, dtype=float)
    for name, count in {"any_gene": 0, "in_prior": n_prior, "known_target": 1}.items():
        level = alpha * shares_of_alpha([(np.arange(n_genes) < count, FAVOURED_SHARE)])[0]
        table[name] = [
            max(samples_needed(s, level, power, state_share), _FEWEST_SAMPLES) for s in sizes
        ]
    return table
