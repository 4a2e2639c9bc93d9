"""From what the user passed to a checked matrix in a canonical order."""

from drframework._input._frames import row_labels
from drframework._input._inputs import Inputs, check_inputs
from drframework._input._prepare import Prepared, prepare
from drframework._input._question import prepare_question
from drframework._input._response import check_response
from drframework._input._shared import AllSamples, beside_response, lacks_few, led_by, with_response
from drframework._input._table import Response, Table, check_table

__all__ = [
    "AllSamples",
    "Inputs",
    "Prepared",
    "Response",
    "Table",
    "beside_response",
    "check_inputs",
    "check_response",
    "check_table",
    "lacks_few",
    "led_by",
    "prepare",
    "prepare_question",
    "row_labels",
    "with_response",
]
