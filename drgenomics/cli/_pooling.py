"""The options of `drugs` that prepare pools, contrasts and general sensitivity."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from drgenomics.cli._options import DIRECTION, Command, name_pairs
from drgenomics.cli._reading import read_screen_input

if TYPE_CHECKING:
    from anndata import AnnData

_POOLED = "pooled"
_SENSITIVITY = "general_sensitivity"
_OPTIONS: dict[str, dict[str, Any]] = {
    "pool": {
        "metavar": "NAME=DRUG,DRUG | targets",
        "help": "Analyse the mean of these drugs; with `targets`, of the drugs of each imported or "
        "given target. Repeatable.",
    },
    "contrast": {
        "metavar": "DRUG,OTHER",
        "help": "Analyse the response to the first drug given that to the second. Repeatable.",
    },
    "with_screen": {
        "metavar": "FILE",
        "help": "Analyse each drug's mean over DATA and this further screen. Repeatable.",
    },
    "screen_response": {
        "metavar": "NAME",
        "help": "The measure, if the further screen holds several. Once, or once for each.",
    },
    "screen_direction": {
        "type": DIRECTION,
        "help": "What a higher response means in the further screen. Once, or once for each.",
    },
    "match": {
        "metavar": "OURS=THEIRS",
        "callback": name_pairs,
        "help": "A drug's name in DATA and in a further screen, if no known synonym. Repeatable.",
    },
}


def pooling_options(command: Command) -> Command:
    """Add the options, which the command receives as one mapping, `pooling`."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _OPTIONS}
        _check(given)
        command(pooling=given, **arguments)

    for name, details in reversed(_OPTIONS.items()):
        click.option("--" + name.replace("_", "-"), multiple=True, **details)(gathered)
    return gathered


def is_derived(pooling: Mapping[str, Any]) -> bool:
    """Whether these options ask for responses that are computed from the measured ones."""
    return any(pooling[name] for name in ("pool", "contrast", "with_screen"))


def prepare_responses(
    adata: "AnnData",
    pooling: Mapping[str, Any],
    reading: Mapping[str, Any],
    arguments: Mapping[str, Any],
    targets: Mapping[str, list[str]],
) -> dict[str, Any]:
    """Write what the options ask for. Return the arguments of `tl.drug_genes`, with `targets`."""
    from drgenomics import io, pp
    from drgenomics._anndata._derived import (
        CONTRASTS,
        contrast_record,
        measured_response,
        pool_record,
    )

    arguments = {**arguments, "targets": targets}
    lacks_sensitivity = _SENSITIVITY in arguments["covariates"] and _SENSITIVITY not in adata.obs
    if not (lacks_sensitivity or is_derived(pooling)):
        return arguments
    response = arguments["response"] = measured_response(adata, arguments["response"])
    if lacks_sensitivity:
        record = pool_record(adata, response)
        pp.general_sensitivity(adata, response=record["response"] if record else response)
    drugs, key = list(getattr(adata.obsm.get(response), "columns", ())), _POOLED
    if pooling["contrast"]:
        key = CONTRASTS
        if contrast_record(adata, key):  # Those of an earlier run were not asked for.
            del adata.obsm[key]
        for value in pooling["contrast"]:
            if len(pair := _split(value, drugs)) != 2:
                raise click.BadParameter(f"{value!r} is not two drugs.", param_hint="--contrast")
            pp.contrast_responses(adata, *pair, response=response)
        arguments["direction"] = arguments["direction"] or io.known_direction(adata, response)
    elif pooling["pool"]:
        groups: Any = _groups(pooling["pool"], drugs)
        pp.pool_responses(adata, groups, response=response, targets=targets)
        arguments["direction"] = arguments["direction"] or io.known_direction(adata, response)
    elif files := pooling["with_screen"]:
        # The other reading options describe DATA's own files.
        shared = {name: reading[name] for name in ("samples", "exact_names") if name in reading}
        pp.combine_screens(
            adata,
            [read_screen_input(file, adata, shared) for file in files],
            response=response,
            other_response=_one_or_each(pooling["screen_response"]),
            other_direction=_one_or_each(pooling["screen_direction"]),
            name=[Path(file).name for file in files],
            direction=arguments["direction"],
            drug_names=pooling["match"],
        )
    else:
        return arguments
    # The members' targets have gone into those of their pools.
    pools = list(adata.obsm[key])
    of_pools = {name: genes for name, genes in targets.items() if io.drugs_named(name, pools)}
    for name, (drug, _) in (contrast_record(adata, key) or {"pairs": {}})["pairs"].items():
        if own := [g for of in targets if io.drugs_named(of, [drug]) for g in targets[of]]:
            of_pools[name] = own
    return arguments | {"response": key, "targets": of_pools}


def _check(given: Mapping[str, Any]) -> None:
    if given["pool"] and given["with_screen"]:
        raise click.UsageError("--pool and --with-screen make different pools. Give one of them.")
    if given["contrast"] and (given["pool"] or given["with_screen"]):
        raise click.UsageError("--contrast compares two measured drugs, so it cannot pool as well.")
    for name in ("screen_response", "screen_direction", "match"):
        flag = "--" + name.replace("_", "-")
        if given[name] and not given["with_screen"]:
            raise click.UsageError(f"{flag} describes a further screen. Add --with-screen FILE.")
        if name != "match" and len(given[name]) not in (0, 1, len(given["with_screen"])):
            raise click.UsageError(f"Give {flag} once, or once for each --with-screen.")
    if given["pool"] != ("targets",):
        for value in given["pool"]:
            if not all(part.strip() for part in value.partition("=")):
                raise click.BadParameter(
                    f"{value!r} is no pool. Write NAME=DRUG,DRUG, or give `targets` alone.",
                    param_hint="--pool",
                )


def _one_or_each(values: Sequence[Any]) -> Any:
    return values[0] if len(values) == 1 else list(values) or None


def _groups(values: Sequence[str], drugs: list[Any]) -> dict[str, list[str]] | str:
    if tuple(values) == ("targets",):
        return "targets"
    groups: dict[str, list[str]] = {}
    for name, _, listed in (value.partition("=") for value in values):
        groups.setdefault(name.strip(), []).extend(_split(listed, drugs))
    return groups


def _split(listed: str, drugs: list[Any]) -> list[str]:
    """Split at the commas, but for those within a drug's name, as in L-685,458."""
    known = {str(drug).casefold() for drug in drugs}
    parts, names = listed.split(","), []
    while parts:
        sizes = range(len(parts), 1, -1)
        size = next((n for n in sizes if ",".join(parts[:n]).strip().casefold() in known), 1)
        names.append(",".join(parts[:size]).strip())
        parts = parts[size:]
    return list(filter(None, names))
