"""Every operator through every task and method. The manual's table says what to expect."""

import json
import re
from functools import cache

import pytest

import fodyn
from fodyn.model.operators.registry import OPERATORS
from fodyn.tasks.options import METHOD_NAMES
from fodyn.tasks.registry import TASK_TYPES
from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RUN, SWEEP, ORDERS = {"step": 1, "end": 300}, "r=0.1:3.1:16", "order=0.7:0.9:2"
STARTS = "initial.x=0.9:1.1:2"
DATA = {"t": [1, 2, 4, 8], "x": [0.93, 0.94, 0.97, 0.98]}
ROWS = {
    "`simulate`": lambda m: fodyn.solve(m, **RUN),
    "`stability`": fodyn.stability,
    "`branches`": lambda m: fodyn.branches(m, "r=0.1:8:20"),
    "`bifurcation`": lambda m: fodyn.bifurcation(m, SWEEP, **RUN),
    "`lyapunov`": lambda m: fodyn.lyapunov(m, **RUN),
    "`map` of stability": lambda m: fodyn.stability_map(m, "r=0.1:8:80", ORDERS),
    "`map` of regimes": lambda m: fodyn.regime_map(m, SWEEP, ORDERS, **RUN),
    "`map` of basins": lambda m: fodyn.basin_map(m, SWEEP, STARTS, **RUN),
    "`tabulate`": lambda m: fodyn.tabulate(m, ORDERS, show="mean(x)", **RUN),
    "`sensitivity`": lambda m: fodyn.sensitivity(m, "mean(x)", inputs=["r"], **RUN),
    "`fit`": lambda m: fodyn.fit(m, DATA, estimate="r=0:1", starts=2, step=1, **own_method(m)),
} | {
    f"`--method {name}`": lambda m, name=name: fodyn.solve(
        m, method=name, step=1, end=5, error_estimate=False
    )
    for name in METHOD_NAMES
}
COLUMNS = ["Delays", *(f"`{name}`" for name in OPERATORS if name != "caputo")]


def own_method(model):
    """Naming the default saves compiling a second one."""
    return {} if model.derivative.is_map else {"method": "pece"}


def manual():
    text = (ROOT / "docs" / "operators.md").read_text(encoding="utf-8")
    lines = re.findall(r"^\|(.*)\|$", text.partition("## What works")[2].split("\n## ")[0], re.M)
    (_, *columns), _, *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    return {
        (name, column): cell
        for names, *cells in rows
        for name in re.sub(r", `", ", `--method ", names).split(", ")
        for column, cell in zip(columns, cells, strict=True)
    }


@cache
def model_of(column):
    late = "x(t - 2.5)" if column == "Delays" else "x"
    operator = "caputo" if column == "Delays" else column.strip("`")
    equations = {"x": f"r*x*(1 - {late})"}
    model = {"equations": equations, "parameters": {"r": 0.3}, "order": 0.8, "initial": 0.9}
    return fodyn.load_model(model | {"operator": operator, "step": 1, "nonnegative": True})


@cache
def findings(row, column):
    """What was computed, without what only names the operator."""
    result = ROWS[row](model_of(column))
    assert repr(result)
    named = ("operator", "method", "warnings", "format")
    return json.dumps({k: v for k, v in result.to_dict().items() if k not in named})


def test_the_table_is_whole():
    assert set(manual()) == {(row, column) for row in ROWS for column in COLUMNS}
    assert len(ROWS) == len(TASK_TYPES) + len(METHOD_NAMES)


@pytest.mark.parametrize("column", COLUMNS)
def test_each_cell_is_refused_by_name_or_is_not_caputos_answer(column):
    for row in ROWS:
        if manual()[row, column] == "Refused":
            with pytest.raises(fodyn.InputError, match=column.strip("`").lower()):
                findings(row, column)
        else:
            assert findings(row, column) != findings(row, "caputo"), row
