"""The results that a task can have."""

from fodyn.analysis.bifurcation import Diagram
from fodyn.analysis.branches import Branches
from fodyn.analysis.lyapunov import Exponents
from fodyn.analysis.regime_map import RegimeMap
from fodyn.analysis.simulation import Simulation
from fodyn.analysis.stability import Stability
from fodyn.analysis.stability_map import StabilityMap
from fodyn.analysis.tabulation import Tabulation

# Each `match` on a Result is exhaustive, so mypy lists the places that a new kind needs.
Result = (
    Stability | Simulation | Diagram | Branches | Exponents | StabilityMap | RegimeMap | Tabulation
)


def diverged(result: Result) -> bool:
    """Whether a run that was asked for by itself diverged. In a sweep, that is a finding."""
    if isinstance(result, Exponents):
        return result.axis is None and result.spectra[0].status == "diverged"
    return isinstance(result, Simulation) and result.status == "diverged"
