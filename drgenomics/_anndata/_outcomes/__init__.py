"""The outcome of an AnnData's samples, with any event and arms, and the words for its effects."""

import shlex
from contextlib import suppress
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from drframework import InputError
from drframework.text import counted, listed
from drgenomics._anndata._names import abridged
from drgenomics._anndata._outcomes import _words as words
from drgenomics._anndata._outcomes._columns import (
    Classes,
    Column,
    classes_of,
    events_of,
    numbers_of,
    times_of,
)
from drgenomics.io._headings import heading_words
from drplugins.models.outcomes import Kind, Outcome

UNORDERED = "unordered classes"
_EFFECTS = {"survival": "hazard_ratio", "number": "slope", UNORDERED: ""}
# With more, the column more likely names the samples than sorts them.
_MOST_CLASSES = 30


@attrs.frozen(kw_only=True)
class Endpoint:
    """What an outcome is. A result's record holds it.

    Attributes:
        name: Its column.
        event: The column of its status, or "".
        treatment: The column of the arms, or "".
        classes: Its classes, the lowest first.
        arms: The arm that is the reference, and then the other.
        is_oriented: Whether the order of the classes and arms means anything.
        better: 1 if a higher value, or hazard, is better for the patient; -1 if worse; else 0.
        is_response: Whether its classes are the responses to a treatment.
    """

    name: str
    kind: Kind | Literal["unordered classes"]
    event: str = ""
    treatment: str = ""
    classes: list[str] = attrs.Factory(list)
    arms: list[str] = attrs.Factory(list)
    is_oriented: dict[str, bool] = attrs.Factory(dict)
    better: int = 0
    is_response: bool = False

    @property
    def effect_column(self) -> str:
        """What tables call the size of an effect; "" if there is none."""
        return _EFFECTS.get(self.kind, "odds_ratio")

    @property
    def effect_columns(self) -> list[str]:
        """That column, and those of the ends of its interval."""
        name = self.effect_column
        return [name, f"{name}_low", f"{name}_high"] if name else []

    @property
    def has_score(self) -> bool:
        """Whether its findings can be judged as a score."""
        return self.kind in ("two classes", "survival") and not self.arms

    def effect_words(self, sign: int) -> str:
        """What goes with a higher value of a gene or programme."""
        if self.kind == UNORDERED:
            return "differs by class"
        if not sign:
            return "no clear direction"
        if self.arms and self.better:
            return f"{'more' if sign * self.better > 0 else 'less'} benefit from {self.arms[1]}"
        if self.kind == "survival":
            return "shorter survival" if sign > 0 else "longer survival"
        if self.classes:
            lead = "more often" if self.kind == "two classes" else "towards"
            effect = f"{lead} {self.classes[-1 if sign > 0 else 0]}"
        else:
            effect = f"{'higher' if sign > 0 else 'lower'} {self.name}"
        return f"{effect} with {self.arms[1]} than with {self.arms[0]}" if self.arms else effect

    def search_names(self) -> tuple[str, ...]:
        """The words of which an article on a gene and this outcome should have one."""
        if self.arms:
            named = [arm for arm in self.arms if _is_specific(arm)]
            return (*named, "predictive biomarker", "treatment benefit")
        if self.kind == "survival" or self.better < 0:
            return "prognosis", "prognostic", "survival"
        if self.is_response:
            return "treatment response", "response to therapy", "predictive biomarker"
        return (" ".join(heading_words(self.name)), *filter(_is_specific, self.classes))


def _is_specific(label: str) -> bool:
    key = words.word_key(label)
    return len(key) > 2 and key not in words.GENERIC and any(map(str.isalpha, key))


@attrs.frozen(eq=False)
class Annotation:
    """An outcome as it was read.

    Attributes:
        outcome: Its values. Unordered classes are held as ordered ones.
        notes: How the columns were read.
        warnings: What the user should check.
    """

    endpoint: Endpoint
    outcome: Outcome
    notes: list[str]
    warnings: list[str]

    @classmethod
    def read(
        cls, obs: pd.DataFrame, outcome: str, event: str | None, treatment: str | None
    ) -> "Annotation":
        """Each argument is a column of `obs`, or "COLUMN=VALUE,VALUE"."""
        column = Column.of(obs, outcome, "outcome")
        if event is not None:
            read = _survival(column, Column.of(obs, event, "event"))
        else:
            refuse_censored(obs, column.name)
            read = _numbers_or_classes(column)
        if treatment is not None:
            read = _with_arms(read, Column.of(obs, treatment, "treatment"))
        names = list(filter(None, [read.endpoint.event, read.endpoint.treatment]))
        if len({column.name, *names}) <= len(names):
            raise InputError("The outcome, its event and the treatment need a column each.")
        return read


def refuse_censored(table: pd.DataFrame, name: Any) -> None:
    """Raise `InputError` if this column is a time, of which another says that some are censored."""
    if not words.names_time(str(name)) or table[name].nunique() < 3:
        return
    for other in table.columns.unique():
        if other == name or not words.names_event_of(str(other), str(name)):
            continue
        if not 1 < (status := Column(str(other), table[other])).labels.nunique() <= 4:
            continue
        with suppress(InputError):
            if events_of(status)[0].all():
                continue
        raise InputError(
            f"{name!r} is a time, and {other!r} beside it says that some are censored. As a plain "
            "number it would find the genes that go with the length of follow-up. Run drgenomics "
            f"genes DATA --outcome {shlex.quote(str(name))} --event {shlex.quote(str(other))}, or "
            f"dr.tl.direct_genes(adata, {name!r}, event={other!r}). If the two columns are "
            "unrelated, rename one."
        )


def _survival(time: Column, status: Column) -> Annotation:
    times, (events, reading, is_guess) = times_of(time), events_of(status)
    endpoint = Endpoint(name=time.name, kind="survival", event=status.name, better=-1)
    outcome = Outcome("survival", np.where(np.isnan(events), np.nan, times), events == 1)
    if not is_guess:
        return Annotation(endpoint, outcome, [reading], [])
    advice = f"If that is wrong, give --event {shlex.quote(f'{status.name}=VALUE')}."
    return Annotation(endpoint, outcome, [], [f"{reading} {advice}"])


def _numbers_or_classes(column: Column) -> Annotation:
    name, numbers = column.name, None if column.chosen else numbers_of(column)
    if numbers is not None and len(np.unique(numbers[~np.isnan(numbers)])) > 2:
        return Annotation(Endpoint(name=name, kind="number"), Outcome("number", numbers), [], [])
    classes = _several(classes_of(column), name, "outcome")
    if len(classes.labels) > _MOST_CLASSES:
        raise InputError(
            f"{name!r} has {len(classes.labels):,} classes ({abridged(classes.labels, 3)}). An "
            f"outcome needs numbers, or at most {_MOST_CLASSES} classes."
        )
    kind: Kind = "two classes" if len(classes.labels) == 2 else "ordered classes"
    is_unordered = kind != "two classes" and not classes.is_ordered
    endpoint = Endpoint(
        name=name,
        kind="unordered classes" if is_unordered else kind,
        classes=[_named(name, label) for label in classes.labels],
        is_oriented={"classes": classes.is_ordered},
        better=classes.scale.better if classes.scale else 0,
        is_response=classes.scale in (words.RECIST, words.RESPONSE)
        or any(word.startswith("respon") for word in heading_words(name)),
    )
    warning = (
        f"The classes of {name!r} ({abridged(classes.labels)}) have no known order, so findings "
        "get no odds ratio. To order them, write them as 0:LOW, 1:MID and so on, or use an ordered "
        f"categorical. To set some against the rest, give {shlex.quote(f'{name}=VALUE,VALUE')}."
    )
    return Annotation(endpoint, Outcome(kind, classes.codes), [], [warning] * is_unordered)


def _with_arms(read: Annotation, column: Column) -> Annotation:
    arms = _several(classes_of(column), column.name, "treatment")
    if len(arms.labels) > 2:
        raise InputError(
            f"A test of treatment compares two arms, and {column.name!r} has "
            f"{counted(len(arms.labels), 'value')}: {listed(arms.labels)}. Keep two with --subset, "
            f"or set some against the rest with {shlex.quote(f'{column.name}=VALUE,VALUE')}."
        )
    if read.endpoint.kind == UNORDERED:
        raise InputError(f"A test of treatment needs an outcome with an order. {read.warnings[0]}")
    endpoint = attrs.evolve(
        read.endpoint,
        treatment=column.name,
        arms=[_named(column.name, label) for label in arms.labels],
        is_oriented=read.endpoint.is_oriented | {"arms": arms.is_ordered},
    )
    outcome = attrs.evolve(read.outcome.among(~np.isnan(arms.codes)), arms=arms.codes)
    return attrs.evolve(read, endpoint=endpoint, outcome=outcome)


def _several(classes: Classes, name: str, role: str) -> Classes:
    if len(classes.labels) < 2:
        held = f"only {listed(classes.labels)}" if classes.labels else "no value"
        raise InputError(f"The {role} {name!r} has {held}. It must differ between the samples.")
    return classes


def _named(column: str, label: str) -> str:
    """A bare number or "yes" says little without its column."""
    is_bare = not any(map(str.isalpha, label)) or words.YES_OR_NO.ranks([label]) is not None
    return f"{column}={label}" if is_bare else label
