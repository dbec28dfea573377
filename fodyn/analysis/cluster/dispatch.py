"""Handing calls to a cluster's workers, and noticing when there are none to hand them to."""

import logging
import math
import os
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from inspect import signature
from typing import Any, TypeVar

from fodyn.analysis.cluster.address import check_scheduler, refusal
from fodyn.analysis.cluster.parcel import open_parcel, parcel
from fodyn.errors import ClusterLostError, InputError
from fodyn.model.value_types import read_positive

T = TypeVar("T")

# Seconds:
_WORKER_WAIT = "60"
_SCHEDULER_WAIT = 30
_SILENCE = 30  # after which a worker is taken for gone, as when its machine sleeps
_ROLL_CALL = 0.5

_CALLS_PER_THREAD = 2  # so that a worker has its next call at hand
_MOST_LOSSES = 5  # of one call, with its worker


class Cluster:
    """Each call goes to a named worker, so that those that cannot run fodyn are passed over.

    A cluster that never worked is bad input. One that stops working is lost.
    """

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._address, self._warn = address.strip(), warn
        self._has_answered = self._has_worked = False
        self._heartbeats: dict[str, tuple[float, float]] = {}  # the last, and when it was noticed
        self._unfit: dict[str, str] = {}  # workers, with the reason
        try:
            self._patience = read_positive(os.environ.get("FODYN_WORKER_WAIT") or _WORKER_WAIT)
        except InputError as error:
            raise InputError(error.reason, ("FODYN_WORKER_WAIT",), "the environment") from None

    def check(self) -> None:
        try:
            with _quiet_dask():
                check_scheduler(self._address)
        except InputError:
            if self._has_answered:
                raise self._scheduler_lost() from None
            raise
        self._has_answered = True

    def run(self, calls: Mapping[int, Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
        """The results with their keys, as they finish."""
        if not calls:
            return
        self.check()
        with _quiet_dask(), self._client() as client:
            yield from self._dispatch(client, calls)

    @contextmanager
    def _client(self) -> Iterator[Any]:
        from distributed import Client

        try:
            client = Client(self._address, timeout=_SCHEDULER_WAIT, set_as_default=False)
        except OSError:
            raise self._scheduler_lost() from None
        try:
            yield client
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=2)

    def _dispatch(
        self, client: Any, calls: Mapping[int, Callable[[], T]]
    ) -> Iterator[tuple[int, T]]:
        from distributed import KilledWorker

        waiting, losses = deque(calls), Counter[int]()
        pending: dict[Future[bytes], tuple[int, str]] = {}
        roll = self._roll_calls(client)

        def lose(key: int, worker: str) -> None:
            waiting.appendleft(key)
            losses[key] += worker not in self._unfit
            if losses[key] > _MOST_LOSSES:
                raise ClusterLostError("workers keep dying on one chunk, perhaps out of memory")

        while waiting or pending:
            threads = next(roll)
            for future in [f for f, (_, worker) in pending.items() if worker not in threads]:
                if future.cancel():
                    lose(*pending.pop(future))
            load = Counter(worker for _, worker in pending.values())
            for worker in _free_places(threads, load)[: len(waiting)]:
                key, executor = waiting.popleft(), client.get_executor(workers=[worker], pure=False)
                with self._needing_the_scheduler(client):
                    pending[executor.submit(open_parcel, parcel(calls[key]))] = key, worker
            for future in wait(pending, _ROLL_CALL, FIRST_COMPLETED).done:
                key, worker = pending.pop(future)
                try:
                    with self._needing_the_scheduler(client):
                        result = open_parcel(future.result())
                except ImportError as error:
                    self._pass_over(worker, error)
                    lose(key, worker)
                except KilledWorker:
                    lose(key, worker)
                else:
                    self._has_worked = True
                    yield key, result

    def _roll_calls(self, client: Any) -> Iterator[dict[str, int]]:
        """The threads of each fit worker, of which there is at least one."""
        asked, present = -math.inf, dict[str, int]()
        while True:
            since = time.monotonic()
            for attempt in range(math.ceil(self._patience / _ROLL_CALL) + 2):
                if attempt or since - asked > _ROLL_CALL:
                    before, present = present, self._workers(client)
                    self._has_worked |= bool(before.keys() - present.keys() - self._unfit.keys())
                    self._unfit = {w: why for w, why in self._unfit.items() if w in present}
                    asked = time.monotonic()
                if fit := {w: count for w, count in present.items() if w not in self._unfit}:
                    break
                if not attempt:
                    self._warn(f"{self._shortage()}. Waiting up to {self._patience:g} s for one")
                time.sleep(_ROLL_CALL)
            else:
                reason = f"{self._shortage()}, after {self._patience:g} s of waiting"
                advice = f"Start one with: dask worker {self._address}"
                raise (
                    ClusterLostError(reason) if self._has_worked else refusal(f"{reason}. {advice}")
                )
            yield fit

    def _workers(self, client: Any) -> dict[str, int]:
        if client.status != "running":
            raise self._scheduler_lost()
        with self._needing_the_scheduler(client):
            # Later versions of dask list only a few workers, unless they are told.
            every = (
                {"n_workers": -1}
                if "n_workers" in signature(client.scheduler_info).parameters
                else {}
            )
            found = client.sync(
                client.scheduler.identity, **every, callback_timeout=_SCHEDULER_WAIT
            )
        now, threads = time.monotonic(), {}
        for address, worker in found["workers"].items():
            if self._heartbeats.get(address, (None,))[0] != worker["last_seen"]:
                self._heartbeats[address] = worker["last_seen"], now
            if now - self._heartbeats[address][1] < _SILENCE:
                threads[address] = worker["nthreads"]
        return threads

    def _shortage(self) -> str:
        if self._unfit:
            return "the scheduler has no workers with this fodyn"
        return f"the scheduler has no workers{' left' * self._has_worked}"

    def _pass_over(self, worker: str, error: ImportError) -> None:
        if str(error) not in self._unfit.values():
            advice = "Install the same fodyn there, and start the worker again"
            self._warn(f"the worker at {worker} cannot run this fodyn ({error}). {advice}")
        self._unfit[worker] = str(error)

    @contextmanager
    def _needing_the_scheduler(self, client: Any) -> Iterator[None]:
        """dask tells of a lost connection in many ways, and some are plain exceptions."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or client.status != "running":
                raise self._scheduler_lost() from None
            raise

    def _scheduler_lost(self) -> ClusterLostError:
        return ClusterLostError(f"the scheduler at {self._address} no longer answers")


def _free_places(threads: Mapping[str, int], load: Counter[str]) -> list[str]:
    """A worker for each call that there is room for, the least busy first."""
    places = [
        (rank / count, worker)
        for worker, count in threads.items()
        for rank in range(load[worker], _CALLS_PER_THREAD * count)
    ]
    return [worker for _, worker in sorted(places)]


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """It logs tracebacks for what is said here in a line."""
    with suppress(ImportError):
        import distributed  # noqa: F401, since it sets its loggers' levels as it loads
    names = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
