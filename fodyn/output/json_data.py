"""Each result as JSON. Scripts rely on these fields: add to them, and never rename one."""

import json
import math
from dataclasses import asdict
from itertools import chain, product
from typing import Any

import numpy as np

from fodyn.analysis.bifurcation import Diagram
from fodyn.analysis.branches import Branches
from fodyn.analysis.lyapunov import Exponents
from fodyn.analysis.regime import Regime
from fodyn.analysis.regime_map import RegimeMap
from fodyn.analysis.simulation import Simulation
from fodyn.analysis.spectrum import Spectrum
from fodyn.analysis.stability import Equilibrium, Stability
from fodyn.analysis.stability_map import StabilityMap
from fodyn.analysis.tabulation import Tabulation
from fodyn.analysis.theorems import Condition, TheoremCheck
from fodyn.model.axis import Axis
from fodyn.output.results import Result
from fodyn.version import FORMAT

Record = dict[str, Any]


def dumps(record: Record) -> str:
    """Strict JSON with a format version. What is not finite becomes null."""
    return json.dumps(_plain({"format": FORMAT, **record}), allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return _plain([value.real, value.imag])
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list | tuple) else value


def result_record(result: Result) -> Record:
    return {**_record(result), "warnings": result.warnings}


def _record(result: Result) -> Record:
    match result:
        case Stability():
            return {
                "equilibria": [
                    _equilibrium(e, result.model.common_order) for e in result.equilibria
                ],
                "complete": result.complete,
                "isolated": not result.continua,
                "continua": [asdict(continuum) for continuum in result.continua],
                "theorems": [_theorem(check) for check in result.theorems],
            }
        case Simulation():
            return _simulation(result)
        case Diagram():
            return _diagram(result)
        case Branches():
            return {
                "sweep": result.axis.name,
                "variables": result.model.variables,
                "events": [asdict(event) for event in result.events],
                "branches": [asdict(branch) for branch in result.branches],
            }
        case Exponents():
            return _exponents(result)
        case StabilityMap():
            pairs = zip(chain(*result.verdicts), result.critical_orders.ravel(), strict=True)
            return _cells(result.axes, [{"verdict": v, "critical_order": q} for v, q in pairs])
        case RegimeMap():
            return _cells(result.axes, [_status(r) | _regime(r) for r in chain(*result.regimes)])
        case Tabulation():
            columns = dict(zip(result.names, result.values.T, strict=True))
            return {"sweep": result.axis.name, "values": result.axis.values, "quantities": columns}


def _equilibrium(equilibrium: Equilibrium, order: float | None) -> Record:
    case, routh = equilibrium.hurwitz_case(order), equilibrium.routh_table
    return {
        "name": equilibrium.name,
        "point": equilibrium.point,
        "eigenvalues": equilibrium.eigenvalues,
        "critical_order": equilibrium.critical_order,
        "verdict": equilibrium.verdict,
        "roots": equilibrium.roots,
        "coefficients": equilibrium.coefficients,
        "discriminant": equilibrium.discriminant,
        "routh_hurwitz_case": case.label if case else None,
        "routh_table": asdict(routh) if routh else None,
    }


def _theorem(check: TheoremCheck) -> Record:
    def listed(conditions: tuple[Condition, ...]) -> list[Record]:
        return [asdict(condition) for condition in conditions]

    return {
        "name": check.name,
        "at": check.at,
        "applies": not check.obstacle,
        "premises": listed(check.premises),
        "conditions": listed(check.conditions),
        "cases": listed(check.cases),
        "quantities": dict(check.quantities),
    }


def _status(regime: Regime) -> Record:
    return {"status": regime.status, "cause": regime.cause}


def _regime(regime: Regime) -> Record:
    return {"regime": regime.label, "evidence": regime.evidence}


def _simulation(run: Simulation) -> Record:
    record = {
        **_status(run.regime),
        "time": run.times[-1],
        "state": dict(zip(run.model.variables, run.states[-1], strict=True)),
        "error": run.error,
        "trusted_until": run.trusted_until,
        "diverged_at": run.observation.diverged_at,
        **_regime(run.regime),
    }
    if check := run.check:
        record["check"] = {
            "steps": check.steps,
            "regimes": [regime.label for regime in check.regimes],
            "regime_changed": check.regime_changed,
            "error": check.error,
            "observed_order": check.observed_order,
        }
    return record


def _diagram(diagram: Diagram) -> Record:
    points = [
        {"value": value, **_status(point.regime), "maxima": point.maxima, diagram.collect: marks}
        | _regime(point.regime)
        for value, point, marks in zip(diagram.values, diagram.points, diagram.marks, strict=True)
    ]
    return {"sweep": diagram.axis.name, "variable": diagram.variable, "points": points}


def _exponents(result: Exponents) -> Record:
    def record(spectrum: Spectrum) -> Record:
        return {
            "status": spectrum.status,
            "cause": spectrum.stop and spectrum.stop.cause,
            "exponents": spectrum.exponents,
            "uncertainties": spectrum.uncertainties,
            "clearly_positive": spectrum.chaotic,
        }

    settings = {"memory": result.memory, "renormalise": result.renormalise}
    if result.axis is None:
        return record(result.spectra[0]) | settings
    pairs = zip(result.axis.values, result.spectra, strict=True)
    points = [{"value": value, **record(spectrum)} for value, spectrum in pairs]
    return {"sweep": result.axis.name, "points": points, **settings}


def _cells(axes: tuple[Axis, Axis], records: list[Record]) -> Record:
    names = [axis.name for axis in axes]
    grid = (dict(zip(names, cell, strict=True)) for cell in product(*(a.values for a in axes)))
    return {
        "sweeps": names,
        "cells": [{"values": v, **r} for v, r in zip(grid, records, strict=True)],
    }
