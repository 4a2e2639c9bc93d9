"""Pools of one drug across screens."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics import io, literature
from drgenomics._anndata._derived import POOLS, Member, check_key, measured_response, pool_record
from drgenomics._anndata._names import abridged, unique_names
from drgenomics._anndata._other_screen import OtherScreen, Screen, direction_in_name
from drgenomics._anndata._samples import check_direction, named_drugs, response_table
from drgenomics.io._responses._measures import Direction
from drgenomics.literature._drugs import plain_name
from drgenomics.pp._pools import numeric_responses, write_pools
from drplugins.models.screen_agreement import ScreenAgreement


def combine_screens(
    adata: AnnData,
    other: Screen | Sequence[Screen],
    *,
    response: str | None = None,
    other_response: str | Sequence[str | None] | None = None,
    other_direction: Direction | Sequence[Direction | None] | None = None,
    name: str | Sequence[str | None] | None = None,
    direction: Direction | None = None,
    drug_names: Mapping[str, str] | None = None,
    key_added: str = "pooled",
    copy: bool = False,
) -> AnnData | None:
    """Average each drug's responses over the screens that tested it, on the lines of `adata`.

    Lines and drugs are matched as in `drgenomics.tl.replicate`, and the screens are put on one
    scale as in `pool_responses`. A screen that is combined can no longer replicate the findings.

    Args:
        adata: Cell lines x genes, with the first screen's responses.
        other: A further screen, or a list of them: each an AnnData, a DataFrame of cell lines x
            drugs, or a file of either kind.
        response: The first screen's table in `obsm`; by default, the only one.
        other_response: That of the further screens; for a DataFrame, what it measures. This
            argument and the next two take one value for all, or a list with one for each.
        other_direction: What a higher response means there. By default this is known from the
            measure's name, else from the shared lines, else from the file's name.
        name: What results call the further screen; by default, its file's name.
        direction: What a higher response means in the first screen, if its name does not say.
        drug_names: For a drug of `adata`, its name elsewhere. Spellings, salts and common synonyms
            need no entry.
        key_added: The name of the new table. Earlier pools of that name are replaced.
        copy: Return a copy that holds the pools, and leave `adata` as it is.

    Returns:
        None, or the copy. It sets what `pool_responses` does, with a column for each drug that two
        or more screens have, named and directed as in the first of them.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.pp.combine_screens(adata, dr.datasets.simulated_screen(n_genes=50, second=True))
        >>> "Simdrug-4" in adata.obsm["pooled"]
        True
    """
    check_key(adata, POOLS, key_added, copy=copy)
    others = list(other) if isinstance(other, list | tuple) else [other]
    responses = _for_each(other_response, len(others), "other_response")
    directions = _for_each(other_direction, len(others), "other_direction")
    for stated in (direction, *directions):
        check_direction(stated)
    response = measured_response(adata, response)
    direction = direction or io.known_direction(adata, response)
    screens = [
        OtherScreen.of(adata, screen, response=measure, name=called, usual=[response])
        for screen, measure, called in zip(
            others, responses, _for_each(name, len(others), "name"), strict=True
        )
    ]
    for data, key in [(adata, response), *((screen.adata, screen.key) for screen in screens)]:
        if pool_record(data, key):
            raise InputError(
                f"{key!r} holds pools. Give the measured responses, and all screens in one call."
            )
    names = unique_names(pd.Index([s.name or f"screen {n}" for n, s in enumerate(screens, 2)]))
    own = numeric_responses(adata, response, list(response_table(adata, response)))
    tables = [_on_lines_of(adata, *pair) for pair in zip(screens, names, strict=True)]
    renamed = _stated_keys(drug_names or {}, list(own), [d for table in tables for d in table])
    for screen in screens:
        if list(own) == [response] and list(screen.responses()) == [screen.response]:
            # One column each, named after the measure.
            renamed[screen.response] = literature.drug_key(response)

    groups, notes = _by_drug(own, "", {}), list[str]()
    added = [_by_drug(table, called, renamed) for table, called in zip(tables, names, strict=True)]
    n_screens = Counter(key for found in (groups, *added) for key in found)
    for screen, called, found, stated in zip(screens, names, added, directions, strict=True):
        if all(n_screens[key] == 1 for key in found):
            raise InputError(
                f"No drug of {called} ({abridged(screen.responses())}) is in the first screen "
                f"({abridged(own)}). Name the pairs with --match OURS=THEIRS, or drug_names=."
            )
        shared = {key: (groups[key], found[key]) for key in found if key in groups}
        sign = _sign(screen, called, shared, (direction, stated), notes)
        for key, members in found.items():
            groups.setdefault(key, []).extend(
                Member(m.drug, called, sign * m.values) for m in members
            )
        notes += screen.notes()
    pools = {_pool_name(group): group for key, group in groups.items() if n_screens[key] > 1}
    targets = io.known_targets(adata, response)
    return write_pools(
        adata,
        pools,
        response=response,
        direction=direction,
        targets={pool: targets.get(group[0].drug, []) for pool, group in pools.items()},
        notes=notes,
        key=key_added,
        copy=copy,
    )


def _for_each(value: Any, n_screens: int, argument: str) -> list[Any]:
    if not n_screens:
        raise InputError("There is no screen to combine: the list of other screens is empty.")
    values = list(value) if isinstance(value, list | tuple) else [value] * n_screens
    if len(values) != n_screens:
        raise InputError(
            f"{argument} has {len(values)} values for {n_screens} further screens. Give one value "
            "for all, or one for each."
        )
    return values


def _on_lines_of(adata: AnnData, screen: OtherScreen, name: str) -> pd.DataFrame:
    lines = (screen.partner >= 0) & ~screen.repeated
    if not lines.any():
        raise InputError(
            f"No cell line of {name} ({abridged(screen.adata.obs_names)}) is in the first screen "
            f"({abridged(adata.obs_names)}). Give a table that maps the names with --samples."
        )
    table = numeric_responses(screen.adata, screen.key, list(screen.responses()))
    return table[lines].set_axis(screen.partner[lines]).reindex(range(adata.n_obs))


def _stated_keys(stated: Mapping[str, str], ours: list[str], theirs: list[str]) -> dict[str, str]:
    """For each drug of another screen that the user paired, its partner's key."""
    keys: dict[str, str] = {}
    for name, partner in stated.items():
        own = named_drugs([name], ours, "drug")
        found = named_drugs([partner], list(dict.fromkeys(theirs)), "drug of the other screens")
        keys |= dict.fromkeys(found, literature.drug_key(own[0]))
    return keys


def _by_drug(table: pd.DataFrame, screen: str, keys: Mapping[str, str]) -> dict[str, list[Member]]:
    groups = defaultdict(list)
    for drug, values in table.items():
        key = keys.get(drug) or literature.drug_key(drug)
        groups[key].append(Member(drug, screen, values.to_numpy()))
    return dict(groups)


def _pool_name(group: list[Member]) -> str:
    """The drug's name in its first screen; without the id or dose, if it has several there."""
    first, second = group[:2]
    return plain_name(first.drug) if first.screen == second.screen else first.drug


def _sign(
    screen: OtherScreen,
    name: str,
    shared: Mapping[str, tuple[list[Member], list[Member]]],
    directions: tuple[str | None, str | None],
    notes: list[str],
) -> int:
    """1 if the screen runs the same way as the first, else -1. Adds any warning to `notes`."""
    ours, stated = directions
    theirs = stated or io.known_direction(screen.adata, screen.response)
    model = ScreenAgreement()
    pairs = [(old, new[0]) for earlier, new in shared.values() for old in earlier]
    for earlier in dict.fromkeys(old.screen for old, _ in pairs):
        columns = np.array([[a.values, b.values] for a, b in pairs if a.screen == earlier])
        if model.fit(*columns.transpose(1, 2, 0)).identical:
            raise InputError(
                f"{name} has the same responses as {earlier or 'the first screen'}, so it adds "
                "nothing. Give each screen once."
            )
    columns = np.array([[old.values, new.values] for old, new in pairs])
    agreement = model.fit(*columns.transpose(1, 2, 0)) if pairs else None
    seen = agreement.sign if agreement else 0
    if seen and not (ours and theirs):
        return seen
    theirs = theirs or direction_in_name(screen.adata, name)
    if not (ours and theirs):
        raise InputError(
            f"It is not known whether {name} runs the same way as the first screen. Say what a "
            "higher response means there with --screen-direction or other_direction="
            f"{'' if ours else ', and in the first with --direction or direction='}."
        )
    sign = 1 if ours == theirs else -1
    if agreement and seen == -sign:
        doubt = (
            f"A higher response should mean more {theirs} in {name}, yet on the shared lines its "
            f"rank correlation with the first screen is {agreement.correlation:.2f}. Some screens "
            "report 1 - AUC."
        )
        if not stated:
            raise InputError(
                f"{doubt} Say which holds with --screen-direction or other_direction=."
            )
        notes.append(doubt)
    return sign
