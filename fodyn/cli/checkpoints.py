"""The finished chunks of a sweep, kept in the cache folder until the command is complete."""

import contextlib
import hashlib
import io
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from fodyn.analysis.sweep import Job
from fodyn.files import cache_folder, write_files
from fodyn.model.axis import Points
from fodyn.output.terminal import tell
from fodyn.version import code_fingerprint

_REMEMBERED_SWEEPS = 16  # older ones are read from the disk again


class CheckpointStore:
    """Gives each sweep its checkpoints. A sweep that is repeated in one process is not rerun."""

    def __init__(self) -> None:
        self._sweeps: dict[str, _Checkpoints] = {}

    def __call__(self, job: Job[Any], points: Points) -> "_Checkpoints":
        key = _fingerprint(job, points)
        if key not in self._sweeps:
            for older in list(self._sweeps.values())[:-_REMEMBERED_SWEEPS]:
                older.unload()
            self._sweeps[key] = _Checkpoints(cache_folder() / "sweeps" / key, job.result_type)
        return self._sweeps[key]

    def discard(self) -> None:
        for sweep in self._sweeps.values():
            sweep.discard()


def _fingerprint(job: Job[Any], points: Points) -> str:
    """A hash of everything that a result depends on: the whole job, the points and the code."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.fast = True  # without its memo, equal values give equal bytes
    pickler.dump((code_fingerprint(), job, points.parameters.tobytes(), points.orders.tobytes()))
    return hashlib.sha256(stream.getvalue()).hexdigest()[:32]


class _Checkpoints:
    """A cache that cannot be read or written only costs the ability to resume."""

    def __init__(self, folder: Path, result_type: type) -> None:
        self._folder = folder
        self._adapter: TypeAdapter[Any] = TypeAdapter(list[result_type])  # type: ignore[valid-type]
        self._chunks: dict[int, Sequence[Any]] = {}
        self._on_disk: set[int] = set()

    def _path(self, chunk: int) -> Path:
        return self._folder / f"{chunk}.json"

    def load(self, chunk: int) -> Sequence[Any] | None:
        if chunk not in self._chunks:
            with contextlib.suppress(OSError, ValidationError):
                self._chunks[chunk] = self._adapter.validate_json(self._path(chunk).read_bytes())
                if not self._on_disk:
                    tell("continuing an interrupted sweep from its finished chunks")
                self._on_disk.add(chunk)
        return self._chunks.get(chunk)

    def save(self, chunk: int, results: Sequence[Any]) -> None:
        self._chunks[chunk] = results
        self._on_disk.add(chunk)
        with contextlib.suppress(OSError):
            write_files({self._path(chunk): self._adapter.dump_json(results)})

    def unload(self) -> None:
        self._chunks.clear()

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            for chunk in self._on_disk:
                self._path(chunk).unlink(missing_ok=True)
            self._folder.rmdir()
