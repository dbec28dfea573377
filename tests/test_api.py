import doctest
import inspect
import re

import numpy as np
import pytest

import fodyn
from fodyn.tasks.result import Result
from tests.helpers import food_chain, system


def test_replace_leaves_the_model_alone_and_takes_numpy_values():
    model = food_chain(np.array(0.85))
    with pytest.raises(TypeError):
        model.parameters["a0"] = 1
    changed = model.replace(
        parameters={"a0": np.float32(0.5)}, order=np.full(3, 0.7), initial={"Y": 2}
    )
    assert (model.parameters["a0"], model.orders[0]) == (0.35, 0.85)
    assert (changed.parameters["a0"], changed.orders, changed.initial) == (
        0.5,
        (0.7,) * 3,
        (1.2, 2, 1.2),
    )
    assert system(x="-x", y="x", initial=np.array([1.0, 2.0])).initial == (1, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda m: fodyn.solve(m, method="peec"),
            "method: unknown method 'peec'. Did you mean 'pece'",
        ),
        (lambda m: fodyn.solve(m, step=float("nan")), "step: expected a number"),
        (lambda m: fodyn.solve("hastings"), "expected a Model"),
        (lambda m: fodyn.bifurcation(m, "a0=1:2"), "expected NAME=FROM:TO:COUNT"),
        (lambda m: fodyn.bifurcation(m, "a0=1:2:3", jobs=0), "jobs: expected a whole number"),
        (lambda m: fodyn.load_model(None), "expected a name, a path or a mapping"),
        (lambda m: m.replace(parameters=[1, 2]), "expected a mapping"),
        (lambda m: m.replace(parameters={"a0": 10**400}), "expected a number"),
        (lambda m: m.replace(initial={1, 2, 3}), "expected 3 values"),
        (lambda m: m.rhs([1, 2]), "expected 3 values"),
        (lambda m: m.replace(parameters={"a00": 1}), "Did you mean 'a0'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(fodyn.InputError, match=message):
        call(food_chain(0.85))


def test_a_diverged_run_warns_and_does_not_raise():
    with pytest.warns(UserWarning, match="diverged at t"):
        run = fodyn.solve(system(x="x^2"), end=10)
    assert run.status == "diverged"
    assert np.isfinite(run.states).all()


PUBLIC = [
    *filter(inspect.isfunction, (getattr(fodyn, name) for name in fodyn.__all__)),
    *(fodyn.Model.replace, fodyn.Model.rhs, fodyn.Model.jacobian, Result.plot, Result.to_dict),
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("function", PUBLIC, ids=lambda function: function.__name__)
def test_a_public_docstring_has_each_parameter_the_result_and_an_example_that_runs(function):
    text = inspect.getdoc(function)
    listed = text.partition("Parameters\n")[2].partition("Returns\n")[0]
    entries = re.findall(r"^\w[\w, ]*\w", listed, re.MULTILINE)
    named = sorted(name for entry in entries for name in entry.split(", "))
    assert named == sorted(inspect.signature(function).parameters.keys() - {"self"})
    assert "Returns\n" in text
    example = doctest.DocTestParser().get_doctest(text, {}, function.__name__, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert failed == 0 < attempted


def test_a_wrong_keyword_is_pythons_usual_error():
    with pytest.raises(TypeError, match=r"solve\(\) got an unexpected keyword argument 'dt'"):
        fodyn.solve(food_chain(0.85), dt=1)
