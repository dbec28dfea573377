"""A written model loads to the same model."""

import dataclasses

import pytest

import fodyn
from fodyn.built_in import CATALOGUE
from fodyn.model.writing import model_text

DECAY = {"equations": {"x": "-k*x", "y": "k*x - y"}, "parameters": {"k": "2*j", "j": 1e-7}}
OTHERS = {
    "no start": {},
    "tied orders": {"parameters": {"k": "2^q", "q": 0.7, "p": "q/2"}, "order": ["q", "p"]},
    "the order by name": {"parameters": {"k": "2^order"}, "order": 0.7},
    "the order under two names": {"parameters": {"k": "2^order", "q": 0.7}, "order": "q"},
    "rates": {"order": [1.5, 0.5], "initial": ["j", 1 / 3], "initial_rate": {"x": "k"}},
    "history": {"equations": {"x": "-x(t - k)"}, "history": "cos(t)", "end": 7},
    "no jump": {
        "operator": "atangana_baleanu",
        "normalisation": "2 - order",
        "initial_jump": False,
    },
    "a map": {"operator": "discretised", "step": 0.3},
    "odd text": {
        "equations": {"no": r"-\frac{k}{2} no"},
        "title": "a: #b\n'c' \\beta é",
        "name": "~",
    },
}


def content(value):
    """Expressions are interned, so equal ones are the same object."""
    return {own.name: getattr(value, own.name) for own in dataclasses.fields(value)}


@pytest.mark.parametrize("name", [*CATALOGUE.names(), *OTHERS])
def test_the_round_trip_changes_nothing(name, write):
    model = fodyn.load_model(DECAY | OTHERS[name] if name in OTHERS else name)
    assert content(fodyn.load_model(write("m.yaml", model_text(model).encode()))) == content(model)
