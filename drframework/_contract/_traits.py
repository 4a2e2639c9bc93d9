"""The optional attributes that a strategy can set."""

from typing import Literal, Self

import attrs


@attrs.frozen(kw_only=True)
class Traits:
    """The optional attributes of a strategy, and the value that each has if it is left out.

    A strategy sets those that it needs as plain attributes. It does not inherit from this class.

    Attributes:
        description: For a test or a correction, the text that reports print about it.
        caution: For a test, a warning that goes with every result.
        calibrated_tails: For a test, whether its p-values were checked far out in the tail on
            skewed data. Only then is an error rate promised.
        error_rate: For a correction, the rate that it controls.
        wants_given_targets: For a preset. A front end then passes as `include` the likely causes
            of a response that came with the user's data.
        wants_known_targets: For a preset. The front end adds those from a list of its own.
        sample_inputs: For a procedure, the names of the inputs for each sample that it can use,
            so that a front end supplies them.
        feature_inputs: The same, for inputs with one number for each feature.
        has_own_test: For a procedure that does not run the chosen test, so that reports do not
            describe that test.
        takes_regulators: For a network procedure, whether it can test only the pairs that hold
            one of `Engine.include`.
        shares_predictors: For a selection procedure. Responses that have the same samples then
            get the same `Engine.predictors`.
        shares_samples: With `shares_predictors`, responses share the predictors whatever samples
            each lacks, unless it lacks most. `Engine.data` then holds no response. Read that from
            `Engine.response_values`, and ask the strategies through `Engine.derive`.
        shortlist_size: For a procedure that hands the screener and the test only a few features,
            how many. Their cost is then estimated for that number.

    Examples:
        >>> class Checked:
        ...     calibrated_tails = True
        >>> Traits.of(Checked()) == Traits(calibrated_tails=True)
        True
    """

    description: str = ""
    caution: str = ""
    calibrated_tails: bool = False
    error_rate: Literal["family-wise", "false discovery", ""] = ""
    wants_given_targets: bool = False
    wants_known_targets: bool = False
    sample_inputs: tuple[str, ...] = ()
    feature_inputs: tuple[str, ...] = ()
    has_own_test: bool = False
    takes_regulators: bool = False
    shares_predictors: bool = False
    shares_samples: bool = False
    shortlist_size: int | None = None

    @classmethod
    def of(cls, strategy: object) -> Self:
        """Read them from a strategy of any kind."""
        return cls(**{f.name: getattr(strategy, f.name, f.default) for f in attrs.fields(cls)})
