"""From the options of a task with data to its observations."""

import csv
import math
import re

import numpy as np

from fodyn.analysis.fitting.observations import Clock, Observations, Series
from fodyn.analysis.stability.named import uses_equilibrium
from fodyn.analysis.stability.theorems import uses_reproduction
from fodyn.errors import InputError, unknown, within
from fodyn.model.delays import delayed_terms, delaying_variables
from fodyn.model.evaluation import evaluate
from fodyn.model.expression import substitute, symbols
from fodyn.model.file import theory_names
from fodyn.model.model import Model
from fodyn.model.orders import ORDER
from fodyn.model.parser import parse
from fodyn.model.printing import as_text as printed
from fodyn.model.theory import Formula
from fodyn.reading.data.cells import as_text, is_gap, tidy
from fodyn.tasks.data_options import WithData


def read_observations(model: Model, options: WithData) -> Observations:
    if (source := options.data) is None:
        raise InputError("a table of measurements is needed", ("data",))
    lines = (source.content.decode() if source.path else source.text).splitlines()
    rows = [[tidy(as_text(cell)) for cell in row] for row in source.rows or csv.reader(lines)]
    (_, names), *body = [(k, r) for k, r in enumerate(rows, 1) if r and not r[0].startswith("#")]
    known = [*model.variables, *model.theory.quantities]
    time = options.time or names[0]
    observe = options.observe or {name: name for name in names if name in known}
    for name in (time, *observe):
        if name not in names:
            raise InputError(unknown("column", name, names), ("data",))
    clock = names.index(time)
    origin = float(options.origin or min(float(row[clock]) for _, row in body))
    series = []
    for column, text in observe.items():
        with within("observe", column):
            formula = read_observed(model, text)
        k = names.index(column)
        kept = [(float(r[clock]) - origin, float(r[k]), n) for n, r in body if not is_gap(r[k])]
        times, values, numbers = np.array(sorted(kept)).T
        places = tuple(f"{source}, line {n:.0f}" for n in numbers)
        series.append(Series(column, formula, times, values, places))
    return Observations(tuple(series), Clock(time, origin))


def read_observed(model: Model, text: str) -> Formula:
    """An expression whose value at any time follows from the run up to then."""
    quantities = {name: own.expression for name, own in model.theory.quantities.items()}
    names, moving = dict.fromkeys(theory_names(model)), {*model.variables, *quantities}
    written = text
    if "t" not in names:  # beside x(t - 1), people write x(t) for x
        written = re.sub(r"(\w+)\(\s*t\s*\)", lambda m: m[1] if m[1] in moving else m[0], text)
    [whole] = substitute([parse(written, names, time=True, delayable=moving)], quantities)
    if uses_equilibrium(model, [whole]) or uses_reproduction(model, symbols([whole])):
        raise InputError(
            "this needs an equilibrium. Data can measure an expression of the variables, the "
            "parameters, t, and delayed values such as x(t - 1)"
        )
    if ORDER in symbols([whole]) - {*model.parameters, *model.variables} and not model.common_order:
        raise InputError(f"this uses `{ORDER}`, but the variables have different orders")
    expression = delaying_variables(whole, model.variables)
    for term in delayed_terms([expression]):
        lag = evaluate(term.args[1], {ORDER: model.orders[0], **model.parameters})
        if not 0 <= lag < math.inf:
            raise InputError(f"expected a delay of 0 or more in {printed(term)}, but it is {lag:g}")
    return Formula(text, expression)
