"""Many short runs of one model, again and again, with only their states at some steps kept.

A Batch takes longer to set up than such a run takes. Here the workspaces are used again, all are
filled at once, and the memory's tables are interpolated in the order.
"""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from fodyn.arrays import Floats, Integers
from fodyn.jit.program import Buffers, Program, Workspaces
from fodyn.jit.values import Value
from fodyn.model.axis import Points
from fodyn.model.model import Model
from fodyn.model.operators.operator import Kernel
from fodyn.solvers.batch import (
    STEPS_PER_CALL,
    fill_inputs,
    has_memory,
    jumping_kernel,
    operator_at,
    stepping_kernel,
)
from fodyn.solvers.delay_lines import LINES, fill_lines, lags_in_steps, rows_needed
from fodyn.solvers.memory.full import FullMemory
from fodyn.solvers.methods.method import Context
from fodyn.solvers.scheme import METHODS, Scheme
from fodyn.solvers.system import System
from fodyn.solvers.vector_field import LANES, State

_GROUPS = 32  # of lanes, that are filled at once
_WORTH_THREADS = 0.01  # seconds, by Scheme.seconds


@dataclass(frozen=True)
class _Sampler:
    def watch(self, context: Context, n: Value, before: State, state: State) -> None:
        trace = context.field.trace
        steps, due = trace.long_buffer("sample_steps"), trace.buffer("sample_due")
        samples = trace.long_buffer("samples", len(state), width=context.field.lanes)
        count = trace.buffer("sampled")
        with trace.when(due[()].equals(n), rare=True):
            row = count[()].to_integer() + 1  # row 0 is for the start
            for i, value in enumerate(state):
                samples[row, i] = value
            count[()], due[()] = row, steps[row + 1]


class Fleet:
    def __init__(self, model: Model, scheme: Scheme, threads: int = 1) -> None:
        scheme.require_fit_for(model)
        self._model, self._scheme, self._system = model, scheme, System.of(model)
        self._threads, self._seconds = threads, scheme.seconds(model)
        self._kept: dict[int, tuple[Mapping[str, int], Workspaces]] = {}

    def states(self, points: Points, steps: Integers) -> Floats:
        """(points, steps, variables), for steps that rise from 0. Step 0 is after any jump.

        A run that diverges has values that are not finite.
        """
        count = len(points)
        if count % LANES:
            points = points[np.minimum(np.arange(count + -count % LANES), count - 1)]
        operator = operator_at(self._model, points)
        program = stepping_kernel(self._system, self._scheme, operator.order, LANES, [_Sampler()])
        lengths = {"sample_steps": len(steps) + 1, "samples": len(steps)}
        lags = np.empty((len(points), 0))
        if self._system.delays:
            lags = lags_in_steps(self._system, points, self._scheme.step)
            lengths[LINES] = rows_needed(lags, self._scheme.steps, LANES)
        spaces = self._workspaces(program, lengths)
        states = np.empty((len(points), len(steps), len(self._system.variables)))
        for first in range(0, len(points), spaces.count * LANES):
            rows = slice(first, first + spaces.count * LANES)
            own = Kernel._make(p[rows] if isinstance(p, np.ndarray) else p for p in operator)
            buffers = self._filled(spaces, points[rows], own, lags[rows], steps)
            self._run(spaces, len(buffers["state"]), int(steps[-1]))
            by_lane = buffers["samples"][:, : len(steps)].transpose(0, 3, 1, 2)
            states[rows].reshape(by_lane.shape)[...] = by_lane
        return states[:count]

    def _workspaces(self, program: Program, lengths: Mapping[str, int]) -> Workspaces:
        kept = self._kept.get(id(program))
        if not kept or any(length > kept[0][name] for name, length in lengths.items()):
            kept = self._kept[id(program)] = lengths, Workspaces(program, lengths, _GROUPS)
        return kept[1]

    def _filled(
        self, spaces: Workspaces, points: Points, operator: Kernel, lags: Floats, steps: Integers
    ) -> Buffers:
        system, step, groups = self._system, self._scheme.step, len(points) // LANES
        buffers = spaces.cleared(groups)
        fill_inputs(buffers, system, points, operator, step)
        if has_memory(self._scheme, operator.order):
            rules = METHODS[self._scheme.method].rules
            FullMemory.fill_many(buffers, operator.order, points.initial_rate, step, rules)
        if system.delays:
            self._fill_lines(buffers, points, lags)
        if self._model.jumps_at_the_start:
            buffers["state"][...] = self._jumped(points, operator)
        buffers["sample_steps"][:, : len(steps), 0] = steps
        buffers["sample_due"][...] = buffers["sample_steps"][:, 1]
        buffers["samples"][:, 0] = buffers["state"]
        return buffers

    def _fill_lines(self, buffers: Buffers, points: Points, lags: Floats) -> None:
        """As those of one wide batch."""
        groups, rows, delays, _ = buffers[LINES].shape
        weights = ("delay_share", "delay_newer", "delay_older", "delay_first")
        wide = {name: np.zeros((delays, len(points))) for name in weights}
        wide[LINES] = np.zeros((rows, delays, len(points)))
        ahead = np.zeros((delays, len(points), 1))
        others = {"delay_ahead": ahead, "delay_last_row": buffers["delay_last_row"]}
        fill_lines(wide | others, self._system, points, lags, self._scheme.step)
        for name, values in (wide | {"delay_ahead": ahead[..., 0]}).items():
            by_group = values.reshape(-1, groups, LANES).swapaxes(0, 1)
            buffers[name][...] = by_group.reshape(buffers[name].shape)

    def _jumped(self, points: Points, operator: Kernel) -> Floats:
        spaces = self._workspaces(jumping_kernel(self._system, LANES), {})
        buffers = spaces.cleared(groups := len(points) // LANES)
        fill_inputs(buffers, self._system, points, operator, self._scheme.step)
        for group in range(groups):
            spaces.run(group, 0, 0)
        return buffers["state"]

    def _run(self, spaces: Workspaces, groups: int, steps: int) -> None:
        def run(share: range, first: int) -> None:
            for group in share:
                spaces.run(group, first, min(first + STEPS_PER_CALL, steps))

        worthwhile = groups * LANES * self._seconds > _WORTH_THREADS
        threads = min(self._threads, groups) if worthwhile else 1
        shares = [range(own, groups, threads) for own in range(threads)]
        for first in range(0, steps, STEPS_PER_CALL):
            if threads == 1:
                run(shares[0], first)
                continue
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(partial(run, first=first), shares))
