"""From what the user passed to a checked matrix in a canonical order."""

from drframework._input._frames import row_labels
from drframework._input._prepare import Prepared, prepare
from drframework._input._question import prepare_question
from drframework._input._response import check_response
from drframework._input._sample_inputs import SampleInputs, check_sample_inputs
from drframework._input._shared import AllSamples, beside_response, lacks_few, led_by, with_response
from drframework._input._table import Response, Table, check_table

__all__ = [
    "AllSamples",
    "Prepared",
    "Response",
    "SampleInputs",
    "Table",
    "beside_response",
    "check_response",
    "check_sample_inputs",
    "check_table",
    "lacks_few",
    "led_by",
    "prepare",
    "prepare_question",
    "row_labels",
    "with_response",
]
