"""Every equilibrium where algebra can find them all, and otherwise those that a search finds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fodyn.analysis.equilibria.newton import Equations
from fodyn.arrays import Floats
from fodyn.errors import InputError
from fodyn.model.axis import Points
from fodyn.model.model import Model

INCOMPLETE = "the equilibria come from a numerical search, so the list may be incomplete"

_MOST_LISTED = 100  # of the roots that a numerical search finds; sin(x) has no end of them


@dataclass(frozen=True)
class Continuum:
    """Equilibria that are not isolated."""

    fixed: Mapping[str, float]
    varying: tuple[str, ...]
    example: Mapping[str, float]
    unrestricted: bool  # whether the varying coordinates may take any values

    def __str__(self) -> str:
        parts = [f"{name} = {value:.6g}" for name, value in self.fixed.items()]
        if self.unrestricted:
            return ", ".join([*parts, *(f"any {name}" for name in self.varying)])
        through = ", ".join(f"{self.example[name]:.6g}" for name in self.varying)
        return ", ".join([*parts, f"({', '.join(self.varying)}) on a set through ({through})"])


@dataclass(frozen=True)
class Equilibria:
    points: Floats  # (count, variables): the isolated ones
    continua: tuple[Continuum, ...]
    complete: bool  # whether the method finds every isolated one

    @property
    def caveats(self) -> list[str]:
        """For an analysis that builds on the isolated equilibria."""
        found = ["some equilibria are not isolated, and are left out"] if self.continua else []
        return found if self.complete else [*found, INCOMPLETE]


def require_autonomous(model: Model) -> None:
    if not model.autonomous:
        raise InputError(f"the equations of {model.name} depend on t, so it has no equilibria")


def find_equilibria(model: Model, *, any_sign: bool = False) -> Equilibria:
    """The equilibria; of a nonnegative model only those >= 0, unless `any_sign`."""
    from fodyn.analysis.equilibria.rational import rational_candidates  # imports sympy

    require_autonomous(model)
    search = _Search(model, nonnegative=model.nonnegative and not any_sign)
    candidates = rational_candidates(model)
    roots = search.roots_from(candidates.points)
    if uncertain := candidates.curves_possible or not candidates.complete:
        scattered = search.scattered_roots()
        # The first comes from the initial state, and is kept however many there are.
        listed = scattered[:1] + sorted(scattered[1:], key=np.linalg.norm)
        roots = np.vstack([roots, *listed[:_MOST_LISTED]])

    isolated: list[Floats] = []
    continua: dict[str, Continuum] = {}
    for root in search.distinct(roots):
        if uncertain and (continuum := search.continuum_through(root)):
            continua.setdefault(_rounded(continuum.fixed), continuum)
        else:
            isolated.append(root)
    isolated.sort(key=lambda point: (np.count_nonzero(point), *point.round(9)))
    return Equilibria(
        search.equations.sharpen(np.reshape(isolated, (-1, search.size)), search.parameters),
        tuple(c for c in continua.values() if not any(_inside(c, o) for o in continua.values())),
        candidates.complete,
    )


def scattered_roots(model: Model) -> list[Floats]:
    """What a numerical search alone finds."""
    return _Search(model, model.nonnegative).scattered_roots()


def find_seeds(model: Model, parameters: Mapping[str, float]) -> Equilibria:
    """Equilibria to follow to other parameter values: of any sign, since that may change."""
    try:
        changed = model.replace(parameters=parameters)
    except InputError:  # the equations have no value here, as when they divide by a parameter at 0
        return Equilibria(np.empty((0, len(model.variables))), (), complete=True)
    return find_equilibria(changed, any_sign=True)


def _rounded(values: Mapping[str, float]) -> str:
    return " ".join(f"{name}={value:.6g}" for name, value in values.items())


def _inside(inner: Continuum, outer: Continuum) -> bool:
    shared = {name: inner.fixed.get(name, np.nan) for name in outer.fixed}
    smaller = outer.unrestricted and len(inner.fixed) > len(outer.fixed)
    return smaller and _rounded(shared) == _rounded(outer.fixed)


class _Search:
    def __init__(self, model: Model, nonnegative: bool) -> None:
        self.model = model
        self.nonnegative = nonnegative
        self.equations = Equations.of(model)
        self.parameters = Points.of(model).parameters
        self.random = np.random.default_rng(0)
        self.size = len(model.variables)

    def roots_from(self, starts: Floats, nearest: bool = False) -> Floats:
        points, found = self.equations.polish(starts, self.parameters, nearest=nearest)
        return points[found & ((points >= 0).all(axis=1) | (not self.nonnegative))]

    def dusted(self, roots: Floats) -> Floats:
        """On a continuum, Newton's method stops at 1e-23 as readily as at 0."""
        clean = np.where(np.abs(roots) < 1e-13 * np.abs(roots).max(axis=1, keepdims=True), 0, roots)
        return np.where(self.equations.are_roots(clean, self.parameters)[:, None], clean, roots)

    def scattered_roots(self) -> list[Floats]:
        return self.distinct(self.dusted(self.roots_from(self.scattered_starts())))

    def scattered_starts(self) -> Floats:
        """Points over many decades around the initial state, many of them on the axes."""
        count = int(np.clip(6000 // self.size, 40, 600))
        initial = np.array(self.model.initial or np.ones(self.size))
        typical = np.where(initial != 0, np.abs(initial), 1)
        spread = self.random.choice([0.1, 0.5, 1.5, 3], (count, 1))
        overall = 10 ** (spread * self.random.normal(size=(count, 1)))
        starts = typical * overall * 10 ** (spread * self.random.normal(size=(count, self.size)))
        starts[self.random.random(starts.shape) < self.random.choice([0, 0.3], (count, 1))] = 0
        if not self.nonnegative:
            starts[count // 4 :] *= self.random.choice([-1, 1], starts[count // 4 :].shape)
        return np.vstack([initial, np.zeros(self.size), np.ones(self.size), starts])

    def distinct(self, roots: Floats) -> list[Floats]:
        """One of each. Two near roots are one if what lies between them is a root too."""
        kept: list[Floats] = []
        while len(roots):
            first = roots[0]
            same = (np.abs(roots - first) <= 1e-10 * np.abs(first)).all(axis=1)
            near = np.abs(roots - first).max(axis=1) <= 1e-3 * (np.abs(first).max() + 1e-2)
            if (unsure := near & ~same).any():
                between = first + 0.382 * (roots[unsure] - first)
                same[unsure] = self.equations.are_roots(between, self.parameters)
            kept.append(min(roots[same], key=np.count_nonzero))
            roots = roots[~same]
        return kept

    def continuum_through(self, root: Floats) -> Continuum | None:
        """Step away along the singular directions. From an isolated root, Newton falls back."""
        directions = self.equations.null_directions(root, self.parameters[0])
        if not len(directions):
            return None
        steps = self.random.normal(size=(6, len(directions))) @ directions
        within_face = np.where(root == 0, 0, steps)  # in case the root is multiple across it
        steps = np.vstack([steps, within_face[within_face.any(axis=1)]])
        steps *= (np.abs(root).max() or 1) / np.abs(steps).max(axis=1, keepdims=True)
        for reach in (1e-2, 1e-3):
            neighbours = self.roots_from(root + reach * np.vstack([steps, -steps]), nearest=True)
            shifts = np.abs(neighbours - root) / (reach * np.abs(steps).max())
            shifts = shifts[(shifts.max(axis=1) > 0.2) & (shifts.max(axis=1) < 5)]
            if not len(shifts):
                return None
        moves = shifts[np.count_nonzero(shifts > 1e-7, axis=1).argmax()] > 1e-7
        example = dict(zip(self.model.variables, root.tolist(), strict=True))
        varying = tuple(name for name, moved in zip(example, moves, strict=True) if moved)
        fixed = {name: value for name, value in example.items() if name not in varying}
        anywhere = np.where(moves, self.scattered_starts(), root)
        values, are_roots = self.equations.residuals(anywhere, self.parameters)
        return Continuum(
            fixed, varying, example, bool(are_roots[np.isfinite(values).all(axis=1)].all())
        )
