"""The horizontal axis of a fit's figures, which tells the time as the data do."""

from datetime import MAXYEAR, datetime
from typing import Any

import numpy as np

from fodyn.analysis.fitting.observations import Clock
from fodyn.arrays import Floats
from fodyn.output.figures.labels import typeset
from fodyn.output.figures.panel import Axes
from fodyn.reading.data.dates import UNITS

# For ticks of years, months, days, hours, minutes and seconds.
_FORMATS = {
    "formats": ["%Y", "%b %Y", "%d %b", "%H:%M", "%H:%M", "%S.%f"],
    "zero_formats": ["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "%Y", "%Y", "%Y-%m-%d", "%Y-%m-%d %H:%M"],
}


def readings(clock: Clock, times: Floats) -> Any:
    if not isinstance(clock.origin, str):
        return clock.origin + times
    elapsed = 1e6 * UNITS[clock.unit].total_seconds() * times
    return np.datetime64(clock.origin) + elapsed.astype("timedelta64[us]")


def shared_clock(clocks: set[Clock], has_a_range: bool, end: float) -> Clock:
    """Plain t serves where clocks differ, and where dates cannot be shown or given as a range."""
    clock, *others = clocks
    if others:
        return Clock()
    if not isinstance(clock.origin, str):
        return clock
    year, years = (
        datetime.fromisoformat(clock.origin).year,
        end * (UNITS[clock.unit] / UNITS["years"]),
    )
    in_the_calendar = 1 + 0.1 * years < year < MAXYEAR - 1.1 * years
    return (
        clock
        if in_the_calendar and not has_a_range
        else Clock(f"{clock.unit} since {clock.origin}")
    )


def label_axis(clock: Clock, axes: Axes) -> None:
    axes.set_xlabel(typeset(clock.column or "t"))
    if isinstance(clock.origin, str):
        from matplotlib import dates

        most = 7 if axes.get_window_extent().width > 4 * axes.figure.dpi else 5
        ticks = dates.AutoDateLocator(minticks=2, maxticks=most)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(ticks)
        labels = dates.ConciseDateFormatter(ticks, **_FORMATS)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(labels)
