"""What do runs do, over two parameters or one and the order?"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fodyn.analysis.attractors.bifurcation import Attractor, AttractorJob, sweep_warnings
from fodyn.analysis.attractors.regime import Regime
from fodyn.analysis.exponents.lyapunov import confirm_chaos
from fodyn.analysis.sweep import Engine
from fodyn.model.axis import Axis, Points
from fodyn.model.model import Model
from fodyn.solvers.observers.watch import Watch
from fodyn.solvers.scheme import Scheme

_UNTESTED = "the step is too large to test for chaos"


@dataclass(frozen=True)
class RegimeMap:
    model: Model
    scheme: Scheme
    axes: tuple[Axis, Axis]
    regimes: list[list[Regime]] = field(repr=False)  # the first axis along the rows
    warnings: list[str] = field(default_factory=list)


def map_regimes(
    model: Model, scheme: Scheme, axes: tuple[Axis, Axis], watch: Watch, engine: Engine
) -> RegimeMap:
    points = Points.of(model, axes)
    cells: list[Attractor] = engine.run(AttractorJob(model.bare, scheme, watch, kept=()), points)
    regimes = [cell.regime for cell in cells]
    warnings = sweep_warnings(model, scheme, axes, tuple(cells))
    if scheme.keeps_memory:
        regimes = with_chaos_tested(model, scheme, watch, points, regimes, engine)
    if untested := sum(regime.evidence.startswith(_UNTESTED) for regime in regimes):
        warnings.append(
            f"{untested} irregular runs could not be tested for chaos, since exponents need a "
            "fixed step that resolves the fastest direction. Give a smaller step"
        )
    width = axes[1].count
    rows = [regimes[start : start + width] for start in range(0, len(regimes), width)]
    return RegimeMap(model, scheme, axes, rows, warnings)


def with_chaos_tested(
    model: Model,
    scheme: Scheme,
    watch: Watch,
    points: Points,
    regimes: Sequence[Regime],
    engine: Engine,
) -> list[Regime]:
    """Irregular runs become chaos where their largest exponent is clearly positive."""
    tested = list(regimes)
    rows = [row for row, regime in enumerate(regimes) if regime.kind == "irregular"]
    spectra = confirm_chaos(model, scheme, watch.transient, points[rows], engine)
    for row, spectrum in zip(rows, spectra, strict=True):
        if spectrum.exponents and not (scheme.tolerance and spectrum.stiff):
            exponent = f"{spectrum.exponents[0]:.2g} ± {spectrum.uncertainties[0]:.1g}"
            tested[row] = replace(
                tested[row],
                kind="chaos" if spectrum.chaotic else "irregular",
                evidence=f"largest exponent {exponent}; {tested[row].evidence}",
            )
        else:
            tested[row] = replace(tested[row], evidence=f"{_UNTESTED}; {tested[row].evidence}")
    return tested
