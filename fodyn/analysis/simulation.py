"""One run, with what it did in the end."""

from dataclasses import dataclass
from functools import cached_property

from fodyn.analysis.regime import Regime, classify
from fodyn.analysis.step_check import StepCheck, check_step
from fodyn.model.axis import Points
from fodyn.model.model import Model
from fodyn.solvers.observation import Progress, Watch
from fodyn.solvers.scheme import Scheme
from fodyn.solvers.trajectory import Trajectory, integrate


@dataclass(frozen=True)
class Simulation(Trajectory):
    """A trajectory with its regime and, if that was asked for, a check of its step."""

    check: StepCheck | None

    @cached_property
    def regime(self) -> Regime:
        return classify(self.model, Points.of(self.model), [self.observation])[0]

    @property
    def warnings(self) -> list[str]:
        return super().warnings + (self.check.warnings if self.check else [])


def simulate(
    model: Model,
    scheme: Scheme,
    watch: Watch,
    every: int = 1,
    check: bool = False,
    progress: Progress | None = None,
) -> Simulation:
    path = integrate(model, scheme, every, watch, progress)
    checked = check_step(model, scheme, watch, progress) if check else None
    return Simulation(model, scheme, path.times, path.states, path.observation, checked)
