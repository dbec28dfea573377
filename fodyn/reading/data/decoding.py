"""A data file's bytes as text."""

import codecs
from collections.abc import Collection
from contextlib import suppress

from fodyn.errors import InputError, excerpt
from fodyn.reading.data.cells import plain

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_CODE_PAGES = (
    *("cp1252", "mac_roman", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp850", "cp437", "cp866", "koi8_r", "iso8859_2", "cp932", "gb18030", "cp949", "cp950"),
)
_SAMPLE = 100_000  # bytes


def decode(content: bytes, encoding: str | None, names: Collection[str]) -> tuple[str, list[str]]:
    """The text, and a note if its encoding is a guess. `names` are likely to be in it."""
    if encoding:
        return _as_given(content, encoding), []
    if wide := _wide_encoding(content):
        return content.decode(wide, errors="replace"), []
    with suppress(UnicodeDecodeError):
        return content.decode(), []
    page = _code_page(content[:_SAMPLE], names)
    note = f"The file is not in UTF-8, and is read as {page}. `encoding` names another."
    return content.removeprefix(codecs.BOM_UTF8).decode(page, errors="replace"), [note]


def _as_given(content: bytes, encoding: str) -> str:
    try:
        # Python also has codecs that are no character sets.
        if any(word in codecs.lookup(encoding).name for word in ("escape", "idna", "punycode")):
            raise LookupError
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        reason = f"line {line} of the data is not in {excerpt(encoding)}"
    except (LookupError, ValueError):
        reason = f"unknown encoding '{excerpt(encoding)}'. Expected one such as utf-8 or cp1251"
    raise InputError(reason, ("encoding",))


def _wide_encoding(content: bytes) -> str | None:
    """Without a mark, it is the one that finds the most digits."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE]
    if sample.rstrip(b"\0").count(0) <= len(sample) // 10:
        return None
    texts = {encoding: sample.decode(encoding, errors="replace") for encoding in _WIDE}
    return max(_WIDE, key=lambda own: (-texts[own].count("\0"), _digits(texts[own])))


def _digits(text: str) -> int:
    return sum(map(text.count, "0123456789"))


def _code_page(sample: bytes, names: Collection[str]) -> str:
    """All agree on digits and separators, so the one that matters is the one with the names."""
    sought = [plain(name) for name in names if not name.isascii()]
    usual = "mac_roman" if b"\r" in sample and b"\n" not in sample else "cp1252"

    def merit(page: str) -> tuple[int, bool]:
        text = plain(sample.decode(page, errors="replace")) if sought else ""
        return sum(name in text for name in sought), page == usual

    return max(_CODE_PAGES, key=merit)
