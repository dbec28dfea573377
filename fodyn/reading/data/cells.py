"""One cell of a table, and the names of columns."""

import re
import unicodedata

Cell = str | float

_INVISIBLE = dict.fromkeys([0xFEFF, 0x2060, 0xAD, *range(0x200B, 0x2010), *range(0x202A, 0x202F)])
_GAPS = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "nat", "null", "none", "missing"}
_GAPS |= {".", "..", "...", "-", "--", "–", "—", "?"}


def tidy(text: str) -> str:
    """As it looks: printable, on one line, and with single plain spaces."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
        text = "".join(c if c.isprintable() and c != "\ufffd" else " " for c in text)
    return " ".join(text.split())


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _GAPS


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def plain(name: str) -> str:
    """What is left of a name if spaces, underscores and letter case do not count."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name).casefold())


def without_unit(name: str) -> str:
    """`Time` of `Time (h)`."""
    return re.sub(r"(?<=\S) ?(\([^()]*\)|\[[^\[\]]*\])$", "", name)
