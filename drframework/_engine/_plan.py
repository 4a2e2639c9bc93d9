"""The strategies of one run."""

from typing import Any

import attrs

from drframework._contract._methods import Description
from drframework._contract._protocols import CandidateRule, CITest, Correction, Model, Screener
from drframework._contract._traits import Traits
from drframework._results._objects import Settings


@attrs.frozen
class Plan:
    """The strategies of a run, the record of them, and their account of themselves."""

    procedure: Any
    screener: Screener
    cit: CITest
    correction: Correction
    candidates: CandidateRule | None
    settings: Settings
    description: Description
    effects: Model

    @property
    def traits(self) -> Traits:
        """The procedure's optional attributes."""
        return Traits.of(self.procedure)

    @property
    def procedure_name(self) -> str:
        """For fault messages."""
        return self.settings.procedure.name if self.settings.procedure else ""
