"""Writing files whole, and where fodyn keeps what it can make again."""

import errno
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

Content = str | bytes | Iterable[str]

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows


def cache_folder() -> Path:
    return Path(os.environ.get("FODYN_CACHE") or user_cache_path("fodyn"))


def check_writable(path: Path) -> None:
    """Fail now for the reasons that writing `path` later is known to fail for."""
    with _blaming(path):
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, f"{folder.name} is not a folder")
        if not os.access(folder, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


def write_files(files: Mapping[Path, Content]) -> None:
    """Write every file to a draft beside it, and rename the drafts once all are complete.

    After a failure or an interrupt, what was there before is still there, whole.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            with _blaming(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.is_dir():
                    raise IsADirectoryError(errno.EISDIR, "a folder has this name")
                draft = path.with_name(f".fodyn-{secrets.token_hex(8)}.tmp")
                with draft.open("xb") as stream:
                    drafts[path] = draft
                    for piece in [content] if isinstance(content, str | bytes) else content:
                        stream.write(piece.encode() if isinstance(piece, str) else piece)
        for path, draft in drafts.items():
            with _blaming(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Errors name the file that was wanted, not its draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def file_name(name: str) -> str:
    """A user's name for something as the stem of a file, harmless on any system."""
    stem = re.sub(r"[^\w.-]+", "_", name).strip("._-")[:60] or "unnamed"
    return f"_{stem}" if _DEVICE.match(stem) else stem
