"""Results that give expressions along time or a parameter, and are drawn as curves."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fodyn.analysis.runs.sketch import series_thinner
from fodyn.arrays import Floats
from fodyn.output.figures.curves import Curve, Failure
from fodyn.output.figures.panel import Panel
from fodyn.output.figures.series import Measured, draw_series, strips_for
from fodyn.tasks.captions import caveat_of, with_caveats
from fodyn.tasks.result import Drawn, Result, View

SERIES_KEYS = ("show", "at", "times", "log", "stack")


class CurveResult(Result):
    @abstractmethod
    def samples(self, view: View) -> Iterator[tuple[Floats, Floats]]:
        """A block at a time: the places along the curve, and a column for each name shown."""

    @property
    def failure(self) -> Failure | None:
        return None

    @property
    def shows_iterates(self) -> bool:
        return False

    def jumps_from(self, view: View) -> Floats | None:
        """The value of each name shown, if the curves jump from those to their first points."""
        return None

    def data_in(self, view: View) -> Iterator[tuple[int, str, Floats]]:
        """For each column that measures a name shown: that name's number, its own, its points."""
        return iter(())

    def series(self, view: View) -> list[Floats]:
        """The points to draw for each name shown."""
        envelopes = [series_thinner(self.shows_iterates) for _ in view.names]
        for places, values in self.samples(view):
            for envelope, column in zip(envelopes, values.T, strict=True):
                shown = np.where(column > 0, column, np.nan) if view.log else column
                envelope.add(np.column_stack([places, shown]))
        found = [envelope.points() for envelope in envelopes]
        if view.log and any(blank := [np.isnan(points[:, 1]).all() for points in found]):
            # With nothing above zero, the axis stays linear and shows what there is.
            plain = self.series(replace(view, log=False))
            return [plain[k] if blank[k] else points for k, points in enumerate(found)]
        return found

    @classmethod
    def panel(cls, view: View, drawn: Sequence[Drawn]) -> Panel:
        results = [entry.result for entry in drawn if isinstance(entry.result, CurveResult)]
        runs = [result.series(view) for result in results]
        strips = _strips(view, runs)
        # Where each variable has a strip to itself, the colours are free to tell runs apart.
        names = (
            [""] * len(strips) if len(runs) > 1 and len(strips) == len(view.names) else view.names
        )
        curves = labelled(drawn, runs, names)
        for run, result in enumerate(results):
            if (values := result.jumps_from(view)) is not None:
                for k, value in enumerate(values, run * len(names)):
                    curves[k] = replace(curves[k], jumps_from=np.array([0, value]))
        across, count = (view.swept_names(results[0]) or ["t"])[0], len(view.names)
        data = _data(view, drawn)
        first, *below = (
            partial(
                draw_series,
                curves,
                [k for k in range(len(curves)) if k % count in strip],
                [across, *(view.names[k] for k in strip)],
                view.log,
                data=data,
            )
            for strip in strips
        )
        return Panel(first, view.title, frame=view.frame, below=below, caveat=caveat_of(drawn))


def _data(view: View, drawn: Sequence[Drawn]) -> list[Measured]:
    """Data that several runs share are drawn once."""
    found: dict[tuple[int, str, bytes], tuple[str, Floats, list[int]]] = {}
    for run, (result, _, task) in enumerate(drawn):
        assert isinstance(result, CurveResult)
        for k, column, points in result.data_in(view):
            *_, curves = found.setdefault((k, column, points.tobytes()), (task, points, []))
            curves.append(run * len(view.names) + k)
    alike, data = Counter(key[:2] for key in found), []
    for (k, column, _), (task, points, curves) in found.items():
        is_plain = column == view.names[k] or 1 in (len(drawn), len(view.names))  # by its colour
        about = ["data" if is_plain else f"data for {view.names[k]}"]
        about += [task] * (alike[k, column] > 1)
        data.append(Measured(f"{column} ({', '.join(about)})", points, curves))
    return data


def _strips(view: View, runs: Sequence[Sequence[Floats]]) -> list[list[int]]:
    """The names on each vertical axis, by their numbers."""
    numbers = list(range(len(view.names)))
    if view.stack:
        return [[k] for k in numbers]
    if view.stack is False or view.log or "y" in {*view.frame.ranges, *view.frame.labels}:
        return [numbers]
    return strips_for(list(zip(*runs, strict=True)))


def labelled(
    drawn: Sequence[Drawn], runs: Sequence[Sequence[Floats]], names: Sequence[str]
) -> list[Curve]:
    """One curve for each run and each of its lines, which have the `names`.

    Of the run, the name and the task, the first that differs among the curves gets the colours,
    and the rest get the dashes.
    """
    found = []
    for (result, run, task), lines in zip(with_caveats(drawn), runs, strict=True):
        assert isinstance(result, CurveResult)
        pairs = zip(names, lines, strict=True)
        found += [((run, name, task), points, result) for name, points in pairs]
    telling = [k for k in range(3) if len({keys[k] for keys, _, _ in found}) > 1]
    return [
        Curve(
            points,
            "".join(keys[k] for k in telling[:1]),
            ", ".join(keys[k] for k in telling[1:]),
            result.failure,
            result.shows_iterates,
        )
        for keys, points, result in found
    ]
