"""The values and the depth that the programme model reads, without loading the whole matrix."""

from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
from anndata import AnnData
from scipy import sparse

from drframework import Floats, InputError
from drgenomics._anndata._expression import LARGEST_LOGGED_VALUE, Expression
from drgenomics.tl._count_scale import Scale, scale_of
from drgenomics.tl._counts import Found, detected_genes, finite_rows, read_counts, stored_depth
from drplugins.models.programs import Rows

Form = Literal["counts", "abundances", "values"]

FORMS: dict[Form, str] = {
    "counts": "counts, which were scaled to the median depth and logged",
    "abundances": "abundances without a logarithm, which were logged",
    "values": "normalised values, which were used as they are",
}
# The sources of a depth, beside a column of obs.
COUNTS, DIVISORS, DETECTED = "the counts", "the normalisation's factors", "the genes detected"
# The first rows tell what the values are. So many values are enough, and quick to inspect.
_VALUES_INSPECTED, _FEWEST_ROWS = 2**18, 20
# A depth whose log ratio to the total has a smaller standard deviation adds nothing to the total.
_AS_THE_TOTAL = 0.1
# If a larger share of the values are their gene's smallest, the samples are single cells.
_UNDETECTED = 0.5


class Values(NamedTuple):
    """The model's input.

    Attributes:
        depth: None if there is none, or if the model takes it from the counts.
        depth_source: A column of `obs`, one of the sources above, or "".
    """

    rows: Rows
    form: Form
    depth: Floats | None = None
    depth_source: str = ""

    @property
    def are_counts(self) -> bool:
        """Whether the model is to normalise them."""
        return self.form == "counts"


@attrs.frozen(eq=False)
class _Recovered:
    """The counts behind normalised values, given what one count is worth in each row."""

    source: Any
    scale: Scale
    units: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    def __getitem__(self, rows: slice) -> sparse.csr_array:
        block = finite_rows(self.source, rows)
        units = np.repeat(self.units[rows], np.diff(block.indptr))
        block.data = np.rint(self.scale.undo(block.data) / units).astype(np.float32)
        return block


@attrs.frozen(eq=False)
class _Logged:
    """log(1 + x) of abundances, such as TPM."""

    source: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    def __getitem__(self, rows: slice) -> Any:
        block = self.source[rows]
        if sparse.issparse(block := block.compute() if hasattr(block, "compute") else block):
            return block.maximum(0).log1p()
        return np.log1p(np.maximum(block, 0))


def values_of(adata: AnnData, expression: Expression, depth: str | None = "auto") -> Values:
    """Find out what the matrix holds. Every form of the same counts gives the same values."""
    expression = _by_rows(expression)
    values, found = _in_form(expression)
    if depth is None:
        return values._replace(depth_source=COUNTS if found else "")
    column = stored_depth(adata, depth, found)[0]
    measured, source = None, ""
    if column is not None:
        measured, source = _depth_column(adata, column), column
    elif found and found.divisors is not None:
        measured, source = found.divisors, DIVISORS
    elif (
        not found and mostly_undetected(expression) and (cells := detected_genes(expression.read()))
    ):
        measured, source = np.maximum(cells[0], 1), DETECTED
    if found and (measured is None or (depth == "auto" and _follows(measured, found.totals))):
        measured, source = None, COUNTS
    return values._replace(depth=measured, depth_source=source)


def values_like(record: dict[str, Any], new: AnnData, expression: Expression) -> Values:
    """The values of new samples, in the form and with the kind of depth that a fit had."""
    expression, source = _by_rows(expression), record["depth"]
    values, found = Values(expression.source, "values"), None
    if record["form"] == "abundances":
        values = Values(_Logged(expression.source), "abundances")
    elif record["form"] == "counts":
        values, found = _in_form(expression)
        if not found:
            raise InputError(
                "The programmes were learnt from counts, and the new values are no form of counts. "
                "Name a layer that holds them, or give own_scale=True."
            )
    if source in ("", COUNTS):
        return values
    if source == DETECTED:
        cells = detected_genes(expression.read())
        return values._replace(depth=None if cells is None else np.maximum(cells[0], 1))
    if source == DIVISORS and found and found.scale.is_normalized:
        return values._replace(depth=np.nan_to_num(1 / found.units, nan=1))
    if source not in new.obs:
        raise InputError(
            f"The programmes took their depth from {depth_words(source)}, which the new samples "
            "lack. Prepare them in the same way, or give own_scale=True."
        )
    return values._replace(depth=_depth_column(new, source))


def depth_words(source: str) -> str:
    """A depth's source, for a sentence."""
    return source if source in (COUNTS, DIVISORS, DETECTED) else f"obs[{source!r}]"


def _by_rows(expression: Expression) -> Expression:
    """Check the type. Rows are slow to read from a matrix that is kept by columns."""
    source = expression.source
    if np.dtype(source.dtype).kind not in "biuf":
        try:
            source = np.asarray(source, float)
        except (TypeError, ValueError):
            raise InputError(f"The expression must hold numbers, not {source.dtype}.") from None
    if getattr(source, "format", "csr") != "csr":
        source = sparse.csr_array(expression.read())
    return attrs.evolve(expression, source=source)


def _head(source: Any) -> sparse.csr_array:
    return finite_rows(source, slice(0, max(_VALUES_INSPECTED // source.shape[1], _FEWEST_ROWS)))


def _in_form(expression: Expression) -> tuple[Values, Found | None]:
    source = expression.source
    scale = scale_of(head := _head(source))
    if scale and (found := read_counts(expression, np.empty(0, np.intp), scale, "")):
        rows = _Recovered(source, scale, found.units) if scale.is_normalized else source
        return Values(rows, "counts"), found
    # Logarithms have a few wild values at most, and abundances have many that are larger.
    if head.nnz and head.data.min() >= 0 and np.quantile(head.data, 0.99) > LARGEST_LOGGED_VALUE:
        return Values(_Logged(source), "abundances"), None
    return Values(source, "values"), None


def mostly_undetected(expression: Expression) -> bool:
    """Whether most values of the first samples are their gene's smallest, as in single cells."""
    head = _head(expression.source).toarray()
    return bool(np.mean(head == head.min(axis=0)) > _UNDETECTED)


def _depth_column(adata: AnnData, column: str) -> Floats:
    """An empty sample gets the smallest depth."""
    depth = adata.obs[column].to_numpy(float, na_value=np.nan)
    if not (np.all(np.isfinite(depth) & (depth >= 0)) and depth.any()):
        raise InputError(
            f"obs[{column!r}] cannot be the depth: it has gaps or negative values, or is all 0. "
            "Give each sample's total count."
        )
    return np.maximum(depth, depth[depth > 0].min())


def _follows(depth: Floats, totals: Floats) -> bool:
    return bool(np.std(np.log(depth[totals > 0] / totals[totals > 0])) < _AS_THE_TOTAL)
