"""Inputs with one number for each feature reach a procedure in the order of its data."""

import numpy as np
import pandas as pd
import pytest

import drframework as drf

X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 4)), columns=list("dcba")).assign(c=1.0)
LENGTHS = {"a": 10, "b": 20, "c": 30, "d": 40}


class Reading:
    def network(self, engine):
        names = engine.data.names[: engine.n_features]
        matrix = engine.sample_input("length", range(engine.n_features))
        facts = {
            "by feature": dict(zip(names, engine.feature_input("length").tolist(), strict=True)),
            "last row": dict(zip(names, matrix[-1].tolist(), strict=True)),
            "absent": engine.feature_input("width"),
        }
        return drf.Outcome(engine.test("Testing", []), 1, facts=facts)


@pytest.mark.parametrize("given", [[40, 30, 20, 10], pd.Series(LENGTHS)], ids=["list", "by name"])
def test_each_number_stays_with_its_feature(given):
    facts = drf.learn_network(X, procedure=Reading(), feature_inputs={"length": given}).facts
    kept = {"a": 10, "b": 20, "d": 40}
    assert facts == {"by feature": kept, "last row": kept, "absent": None}


def test_another_length_is_refused():
    with pytest.raises(drf.InputError, match=r"shape \(4,\) for the feature input 'length'"):
        drf.learn_network(X, procedure=Reading(), feature_inputs={"length": [1, 2]})
