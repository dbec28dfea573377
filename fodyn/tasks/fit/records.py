"""A fit as JSON and as CSV."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

from fodyn.analysis.fitting.estimates import Estimate
from fodyn.analysis.fitting.fit import Fit
from fodyn.analysis.fitting.fitted import Fitted
from fodyn.analysis.fitting.posterior import Posterior
from fodyn.output.csv_data import Sheet, inert, or_blank
from fodyn.output.json_data import Record, versioned
from fodyn.tasks.estimates import aic
from fodyn.tasks.fit import posterior


class PosteriorRecord(Mapping[str, Record], Posterior):
    """For Python: it reads like the JSON's `posterior`, and still has the draws."""

    def __getitem__(self, name: str) -> Record:
        return dict(versioned({name: posterior.record(self)[name]})[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.summaries)

    def __len__(self) -> int:
        return len(self.summaries)

    def __repr__(self) -> str:
        return repr(dict(self))


def _estimate_record(own: Estimate) -> Record:
    return {
        "value": own.value,
        "interval": list(own.interval),
        "identifiable": own.identifiable,
        "status": own.status,
        "closed": list(own.closed),
        "bounds": list(own.bounds),
        "error": own.error,
        "partners": list(own.partners),
        "profile": own.profile,
        "threshold": own.threshold,
    }


def fitted_record(fitted: Fitted) -> Record:
    scheme, search, observations = fitted.scheme, fitted.search, fitted.problem.observations
    parts = zip(observations.series, observations.parts, strict=True)
    return {
        "estimates": {name: _estimate_record(own) for name, own in fitted.estimates.items()},
        "rmse": fitted.rmse,
        "log_likelihood": fitted.log_likelihood,
        "aic": aic(fitted),
        "errors": {"rmse": fitted.rmse_error, "log_likelihood": fitted.log_likelihood_error},
        "fitted": {own.column: fitted.means[part] for own, part in parts},
        "method": scheme.method,
        "step": None if scheme.tolerance else scheme.step,
        "tolerance": scheme.tolerance,
        "step_check": fitted.check.change if fitted.check else None,
        "search": {
            "ascents": len(search.summits),
            "reached": search.reached,
            "points": search.screened,
            "diverged": search.failed,
        },
    }


def order_one_record(found: Fit) -> Record | None:
    if not (found.refitted and found.comparison):
        return None
    return fitted_record(found.refitted) | asdict(found.comparison)


def sheet(fitted: Fitted) -> Sheet:
    """The residual is in the data's units, and `standardised` in the noise's deviations."""
    observations = fitted.problem.observations
    columns = [inert(own.column) for own in observations.series for _ in own.times]
    seen, means = observations.values, fitted.means
    numbers = (map(or_blank, x.tolist()) for x in (seen, means, seen - means, fitted.residuals))
    rows = zip(observations.times.tolist(), columns, *numbers, strict=True)
    return ["time", "column", "observed", "fitted", "residual", "standardised"], rows
