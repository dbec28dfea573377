"""The horizontal axis of a fit's figures, which tells the time as the data do."""

from typing import Any

import numpy as np

from fodyn.analysis.fitting.observations import Clock
from fodyn.arrays import Floats
from fodyn.output.figures.labels import typeset
from fodyn.output.figures.panel import Axes

_DAY = 86_400
_SECONDS = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "years": 365.25 * _DAY,
}


def readings(clock: Clock, times: Floats) -> Any:
    if isinstance(clock.origin, float):
        return clock.origin + times
    elapsed = (1e6 * _SECONDS[clock.unit] * times).astype("timedelta64[us]")
    return np.datetime64(clock.origin.replace(" ", "T")) + elapsed


def shared_clock(clocks: set[Clock], has_a_range: bool, end: float) -> Clock:
    """Plain t serves where clocks differ, and where dates cannot be shown or given as a range."""
    clock, *others = clocks
    if isinstance(clock.origin, float):
        return Clock() if others else clock
    is_a_date = clock.origin[:4].isdigit() and clock.origin[4:5] == "-"
    in_reach = (
        is_a_date
        and int(clock.origin[:4]) + 1.1 * end * _SECONDS[clock.unit] / _SECONDS["years"] < 9999
    )
    if others or has_a_range or not in_reach:
        return Clock("t" if others else f"{clock.unit} since {clock.origin}")
    return clock


def label_axis(clock: Clock, axes: Axes) -> None:
    axes.set_xlabel(typeset(clock.column or "t"))
    if isinstance(clock.origin, str):
        from matplotlib import dates

        ticks = dates.AutoDateLocator(minticks=3, maxticks=6)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
