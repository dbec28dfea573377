"""Each result as tables."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain, groupby

import numpy as np

from fodyn.analysis.bifurcation import Diagram
from fodyn.analysis.branches import Branches
from fodyn.analysis.lyapunov import Exponents
from fodyn.analysis.regime_map import RegimeMap
from fodyn.analysis.simulation import Simulation
from fodyn.analysis.stability import Stability
from fodyn.analysis.stability_map import StabilityMap
from fodyn.analysis.tabulation import Tabulation
from fodyn.model.axis import Axis
from fodyn.model.model import Model
from fodyn.output.blocks import Block, Paragraph, Table
from fodyn.output.numbers import real, reals
from fodyn.output.results import Result
from fodyn.output.simulation_tables import simulation_blocks
from fodyn.output.stability_tables import stability_blocks

_MOST_ROWS = 25  # of a table along an axis; the data files have every row


def result_blocks(result: Result, routh: bool = False) -> list[Block]:
    match result:
        case Stability():
            return stability_blocks(result, routh)
        case Simulation():
            return simulation_blocks(result)
        case Diagram():
            return [_diagram(result)]
        case Branches():
            return [_events(result)]
        case Exponents():
            return [_exponents_along(result, result.axis) if result.axis else _exponents(result)]
        case StabilityMap():
            subject = f"Stability of {result.at or 'the equilibria'}"
            return [_shares(subject, result.axes, chain(*result.verdicts))]
        case RegimeMap():
            return [_shares("Regimes", result.axes, (r.label for r in chain(*result.regimes)))]
        case Tabulation():
            rows = np.column_stack([result.axis.values, result.values])[_some(result.axis.count, 5)]
            columns = [result.axis.name, *result.names]
            return [Table("Quantities", columns, [list(map(real, row)) for row in rows])]


def model_blocks(model: Model) -> list[Block]:
    about = [model.title or model.name, model.reference, model.description.strip()]
    starts = map(real, model.initial) if model.initial else ["none"] * len(model.variables)
    equations = zip(model.variables, model.equations, map(real, model.orders), starts, strict=True)
    values = [
        (name, d.text, real(model.parameters[name], 10)) for name, d in model.definitions.items()
    ]
    blocks: list[Block] = [
        Paragraph("\n".join(filter(None, about))),
        Table(
            "Equations",
            ["Variable", "Derivative", "Order", "Start"],
            [[name, equation.text, order, start] for name, equation, order, start in equations],
            f"Unless told otherwise, runs take steps of {model.step:g} to t = {model.end:g}.",
        ),
    ]
    if values:
        rows = [[name, value, text if text != value else ""] for name, text, value in values]
        blocks.append(Table("Parameters", ["Name", "Value", "Defined as"], rows))
    for title, formulas in [
        ("Named equilibria", model.theory.equilibria),
        ("Quantities", model.theory.quantities),
    ]:
        if formulas:
            blocks.append(
                Table(title, ["Name", "Definition"], [[n, f.text] for n, f in formulas.items()])
            )
    return blocks


def _some(count: int, most: int = _MOST_ROWS) -> list[int]:
    return [round(row) for row in np.linspace(0, count - 1, min(count, most))]


def _diagram(diagram: Diagram) -> Table:
    pairs = zip(diagram.values.tolist(), diagram.points, strict=True)
    stretches = [
        (label, [value for value, _ in members])
        for label, members in groupby(pairs, key=lambda pair: pair[1].regime.label)
    ]
    longest = sorted(range(len(stretches)), key=lambda i: -len(stretches[i][1]))[:_MOST_ROWS]
    rows = [
        [real(values[0]), real(values[-1]), str(len(values)), label]
        for label, values in (stretches[index] for index in sorted(longest))
    ]
    hidden = len(stretches) - len(rows)
    return Table(
        f"Regimes of {diagram.variable} along {diagram.axis.name}",
        ["From", "To", "Values", "Regime"],
        rows,
        f"{hidden} shorter stretches are left out; the data has every value." if hidden else "",
    )


def _events(result: Branches) -> Block:
    title = f"Branches of equilibria along {result.axis.name}: {len(result.branches)}"
    if not result.events:
        return Paragraph(f"{title}. There is no Hopf, fold or transcritical point in this range.")
    rows = [
        [
            event.kind,
            real(round(event.value, 11), 10),
            reals(round(x, 9) for x in event.point.values()),
        ]
        for event in result.events
    ]
    return Table(title, ["Event", result.axis.name, ", ".join(result.model.variables)], rows)


def _exponents_title(result: Exponents) -> str:
    if result.memory == "full":
        return "Lyapunov exponents, with full memory"
    return f"Lyapunov exponents that depend on restarting the memory every {result.renormalise:g}"


def _exponents(result: Exponents) -> Block:
    [spectrum] = result.spectra
    if not spectrum.exponents:
        return Paragraph("The run gave no exponents.")
    pairs = zip(spectrum.exponents, spectrum.uncertainties, strict=True)
    return Table(
        _exponents_title(result),
        ["", "Exponent", "Uncertainty"],
        [
            [str(number), real(value), real(doubt, 2)]
            for number, (value, doubt) in enumerate(pairs, 1)
        ],
        f"The largest is {'' if spectrum.chaotic else 'not '}clearly positive.",
    )


def _exponents_along(result: Exponents, axis: Axis) -> Table:
    rows = []
    for index in _some(axis.count):
        spectrum = result.spectra[index]
        largest, others = spectrum.exponents[:1], spectrum.exponents[1:]
        text = (
            f"{real(largest[0], 4)} ± {real(spectrum.uncertainties[0], 1)}"
            if largest
            else str(spectrum.failure)
        )
        rows.append([real(axis.values[index]), text, ", ".join(real(x, 4) for x in others)])
    note = (
        f"{len(rows)} of {axis.count} values; the data has all." if len(rows) < axis.count else ""
    )
    return Table(_exponents_title(result), [axis.name, "Largest", "Others"], rows, note)


def _shares(subject: str, axes: tuple[Axis, Axis], labels: Iterable[str]) -> Table:
    counts = Counter(labels)
    rows = [[label, str(n), f"{n / counts.total():.1%}"] for label, n in counts.most_common()]
    return Table(f"{subject} over {axes[0].name} and {axes[1].name}", ["", "Cells", "Share"], rows)
