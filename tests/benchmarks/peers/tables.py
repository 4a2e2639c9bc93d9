"""The comparison's tables, in Markdown."""

import re

import numpy as np


def _markdown(heading, rows):
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]]) + "\n"


def _seconds(value):
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _with_error(values, digits):
    error = f"±{values.sem():.{digits}f}" if len(values) > 1 else ""
    return f"{values.mean():.{digits}f}{error}"


def networks(runs):
    def cell(own):
        if own.empty:
            return "\N{EN DASH}"
        return f"{_with_error(own['precision'], 2)} ({_seconds(own['seconds'].mean())})"

    examples = runs["example"].unique()
    rows = [
        (method, *(cell(own[own["example"] == example]) for example in examples))
        for method, own in runs.groupby("method", sort=False)
    ]
    return _markdown(("Method", *examples), rows)


def real_networks(runs):
    def cell(value, best):
        return f"**{value:#.2g}**" if value == best else f"{value:#.2g}"

    scores = runs.set_index("method")
    rows = [(name, *map(cell, own, scores.max())) for name, own in scores.iterrows()]
    return _markdown(("Ranking", *scores), rows)


def whole_screen(runs):
    return _markdown(runs.columns, runs.to_numpy())


def drugs(runs):
    rows = [
        (
            method,
            f"{own['findings'].sum():,}",
            own["has_known"].sum(),
            f"{own['replicated'].sum():,}/{own['retested'].sum():,}",
            _seconds(own["seconds"].median()),
        )
        for method, own in runs.groupby("method", sort=False)
    ]
    return _markdown(("Method", "Findings", "Known", "Replicated", "Seconds"), rows)


def backgrounds(runs):
    def cell(own):
        recall = own["recall"].dropna()
        false = _with_error(own["any_false"], 2)
        return f"{_with_error(recall, 2)} / {false}" if len(recall) else false

    rows = [
        (method, *(cell(part) for _, part in own.groupby("kind", sort=False)))
        for method, own in runs.groupby("method", sort=False)
    ]
    return _markdown(("Recall / runs with a false finding", *runs["kind"].unique()), rows)


def put_into(page, tables):
    """Replace each table of the page that has the same heading as one of `tables`."""
    text = page.read_text(encoding="utf-8")
    for table in tables:
        heading = table.partition("\n")[0]
        text, found = re.subn(rf"(?m)^{re.escape(heading)}\n(\|.*\n)+", table, text)
        if found != 1:
            raise ValueError(f"{page} must have one table headed {heading}")
    page.write_text(text, encoding="utf-8")
