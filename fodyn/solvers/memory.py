"""The sum over all earlier steps, at a fixed cost per step.

The sum is linear and does not mix variables or trajectories, so it works on channels: one
for each variable of each lane, each with the tables of its own order. Channels are grouped
in packs that fill a vector register. A pack is one variable of many lanes or, for a single
trajectory, several variables.
"""

import math
from abc import ABC, abstractmethod

from fodyn.jit.values import Array, Index, Value, fma, join
from fodyn.solvers.coefficients import RATIO_TERMS, TABULATED_STEPS
from fodyn.solvers.field import Field, State
from fodyn.solvers.modes import BLOCK, EXACT_LAGS, PROXIES, SLOW, STEPPED
from fodyn.solvers.rules import TRAPEZOID, Rule

LANES = 4  # the floats in one AVX2 register
_STRIDE = EXACT_LAGS  # modes advance this many steps at once, and are loaded once for all
_RING = 2 * EXACT_LAGS
_NEGLIGIBLE = 1e-280  # smaller modes are cleared before they turn subnormal, which is slow


class Memory(ABC):
    def __init__(self, field: Field, rules: tuple[Rule, ...]) -> None:
        self.field = field
        self.trace = field.trace
        self.rules = rules
        self.packs = math.ceil(field.size * field.lanes / LANES)
        self.linear: list[Array] = []
        """The buffers that are linear in the solution, as (row, variable) in lanes."""
        self.near_weight = self._table("near_weight", len(rules), EXACT_LAGS)
        newest = self._by_variable(self._table("newest_weight"))
        self.newest_weight = [newest[0, i] for i in range(field.size)]
        """The trapezoid rule's weight on f_{n+1}, for each variable."""

    @abstractmethod
    def sums(self, n: Value, state: State) -> list[State]:
        """Take in x_n, and give each rule's x_{n+1} without its term in f_{n+1}."""

    @abstractmethod
    def forget(self, n: Value) -> None:
        """Start afresh, as if step n were the first."""

    def _table(self, name: str, *shape: int) -> Array:
        return self.trace.buffer(name, self.packs, *shape, width=LANES)

    def _by_variable(self, array: Array) -> Array:
        lanes = self.field.lanes
        return array.view(-1, self.packs * LANES // lanes, width=lanes)

    def _near_weights(self, rule: int, lag: int) -> State:
        return self._unpacked([self.near_weight[p, rule, lag] for p in range(self.packs)])

    def _packed(self, state: State) -> list[Value]:
        if self.field.lanes == LANES:
            return state
        padded = state + [self.trace.constant(0)] * (-len(state) % LANES)
        return [join(padded[p * LANES :][:LANES]) for p in range(self.packs)]

    def _unpacked(self, packs: list[Value]) -> State:
        if self.field.lanes == LANES:
            return packs
        return [lane for pack in packs for lane in pack.lanes()][: self.field.size]


class NoMemory(Memory):
    """Each step is a first step. At order 1 that is the classical one-step method."""

    def sums(self, n: Value, state: State) -> list[State]:
        rate = self.field(n, state)
        weights = [
            self.newest_weight if rule is TRAPEZOID else self._near_weights(r, 0)
            for r, rule in enumerate(self.rules)
        ]
        return [list(map(fma, weight, rate, state)) for weight in weights]

    def forget(self, n: Value) -> None:
        """There is nothing to forget."""


class FullMemory(Memory):
    """The last few lags with their exact weights, and all earlier ones through the modes."""

    def __init__(self, field: Field, rules: tuple[Rule, ...], above_order_one: bool) -> None:
        super().__init__(field, rules)
        self.above_order_one = above_order_one

        self.far_weight = self._table("far_weight", len(rules), STEPPED)
        self.decay = self._table("decay", STEPPED)
        self.proxy_block_decay = self._table("proxy_block_decay", PROXIES)
        self.proxy_scale = self._table("proxy_scale", PROXIES)
        self.slow_block_decay = self._table("slow_block_decay", SLOW)
        self.slow_weight = self._table("slow_weight", SLOW)
        self.interpolation = self._table("interpolation", SLOW, PROXIES)
        self.early_correction = self._table("early_correction", TABULATED_STEPS)
        self.correction_ratio = self._table("correction_ratio", RATIO_TERMS)
        self.summed = self._table("summed")

        self.epoch = self.trace.buffer("epoch")  # the step at which the memory begins
        self.corrections = self._table("corrections", _STRIDE)
        self.initial_rate = self._table("initial_rate")
        self.gathered = self.trace.buffer("gathered", PROXIES, width=LANES)
        self.origin = self._history("origin")
        self.first_input = self._history("first_input")
        self.recent = self._history("recent", _RING)
        self.far = self._history("far", _STRIDE, len(rules))
        self.modes = self._history("modes", STEPPED)
        self.proxies_at_handover = self._history("proxies_at_handover", PROXIES)
        self.slow_modes = self._history("slow_modes", SLOW)  # each times its weight

    def _history(self, name: str, *shape: int) -> Array:
        array = self.trace.buffer(name, *shape, self.packs, width=LANES)
        self.linear.append(self._by_variable(array))
        return array

    def sums(self, n: Value, state: State) -> list[State]:
        age = n - self.epoch[()].to_integer()
        newest = self.field(n, state)
        if self.above_order_one:
            summed = self._unpacked([self.summed[p] for p in range(self.packs)])
            before = self._unpacked([self._input(age - 1, p) for p in range(self.packs)])
            newest = list(map(fma, summed, before, newest))
        with self.trace.when(age.equals(0), rare=True):
            for p, (x, f) in enumerate(zip(self._packed(state), self._packed(newest), strict=True)):
                self.origin[p], self.first_input[p] = x, f
        with self.trace.when((age % _STRIDE).equals(0)), self.trace.loop(0, self.packs) as pack:
            with self.trace.when((age % BLOCK).equals(0), rare=True):
                self._hand_over(pack)
            self._advance_modes(age, pack)
        for p, f in enumerate(self._packed(newest)):
            self.recent[age % _RING, p] = f
        # The newest input comes last, so that nothing else waits for the right-hand side.
        return [
            list(map(fma, self._near_weights(r, 0), newest, self._earlier_sum(age, r)))
            for r in range(len(self.rules))
        ]

    def forget(self, n: Value) -> None:
        self.epoch[()] = n
        for array in self.linear:
            flat = array.view(-1, width=LANES)
            with self.trace.loop(0, flat.shape[0]) as index:
                flat[index] = 0

    def _input(self, age: Value, p: Index) -> Value:
        return self.recent[age % _RING, p]

    def _earlier_sum(self, age: Value, rule: int) -> State:
        packs = []
        for p in range(self.packs):
            total = self.far[age % _STRIDE, rule, p]
            for lag in reversed(range(1, EXACT_LAGS)):
                total = fma(self.near_weight[p, rule, lag], self._input(age - lag, p), total)
            packs.append(total)
        return self._unpacked(packs)

    def _advance_modes(self, age: Value, p: Value) -> None:
        """S <- exp(-s) S + f for the next few steps, and the far sums at each of them."""
        inputs = [self._input(age + ahead - EXACT_LAGS, p) for ahead in range(_STRIDE)]
        totals = self._bases(age, p)
        for k in range(STEPPED):
            mode, decay = self.modes[k, p], self.decay[p, k]
            weights = [self.far_weight[p, r, k] for r in range(len(self.rules))]
            for ahead, value in enumerate(inputs):
                mode = fma(decay, mode, value)
                totals[ahead] = [
                    fma(w, mode, t) for w, t in zip(weights, totals[ahead], strict=True)
                ]
            self.modes[k, p] = mode
        for ahead, row in enumerate(totals):
            for r, total in enumerate(row):
                self.far[ahead, r, p] = total

    def _bases(self, age: Value, p: Value) -> list[list[Value]]:
        """For each of the next steps and each rule, the terms in the initial values."""
        corrections = self._next_corrections(age, p) if TRAPEZOID in self.rules else []
        rows = []
        for ahead in range(_STRIDE):
            base = self.origin[p]
            if self.above_order_one:
                base = fma(self.initial_rate[p], self.field.step * (age + ahead + 1), base)
            rows.append(
                [
                    fma(corrections[ahead], self.first_input[p], base)
                    if rule is TRAPEZOID
                    else base
                    for rule in self.rules
                ]
            )
        return rows

    def _next_corrections(self, age: Value, p: Value) -> list[Value]:
        """The start correction for the next steps: from its table, and later by recurrence."""
        correction = self.corrections[p, -1]
        for ahead in range(_STRIDE):
            inverse = self.trace.constant(1) / (age + ahead)
            growth = self.correction_ratio[p, -1]
            for term in reversed(range(RATIO_TERMS - 1)):
                growth = fma(growth, inverse, self.correction_ratio[p, term])
            self.corrections[p, ahead] = correction = fma(correction, growth * inverse, correction)
        with self.trace.when(age < TABULATED_STEPS, rare=True):
            for ahead in range(_STRIDE):
                self.corrections[p, ahead] = self.early_correction[p, age + ahead]
        return [self.corrections[p, ahead] for ahead in range(_STRIDE)]

    def _hand_over(self, p: Value) -> None:
        """Pass what the proxies took in during the block to the slow modes, and reset them."""
        taken_in = [
            fma(-self.proxy_block_decay[p, m], self.proxies_at_handover[m, p], self.modes[m, p])
            for m in range(PROXIES)
        ]
        for m in range(PROXIES):
            self.gathered[m] = 0
        with self.trace.loop(0, SLOW) as k:
            shares = [self.interpolation[p, k, m] for m in range(PROXIES)]
            gain = shares[0] * taken_in[0]
            for share, amount in zip(shares[1:], taken_in[1:], strict=True):
                gain = fma(share, amount, gain)
            kept = self.slow_block_decay[p, k] * self.slow_modes[k, p]
            self.slow_modes[k, p] = mode = _cleared(fma(self.slow_weight[p, k], gain, kept))
            for m, share in enumerate(shares):
                self.gathered[m] = fma(share, mode, self.gathered[m])
        for m in range(PROXIES):
            proxy = self.gathered[m] * self.proxy_scale[p, m]
            self.modes[m, p] = self.proxies_at_handover[m, p] = proxy
        with self.trace.loop(PROXIES, STEPPED) as k:
            self.modes[k, p] = _cleared(self.modes[k, p])


def _cleared(mode: Value) -> Value:
    return (abs(mode) < _NEGLIGIBLE).choose(0, mode)
