"""An expression's text as tokens, reading typographic look-alikes as what they stand for."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from fodyn import limits
from fodyn.errors import InputError, excerpt

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOOK_ALIKES = {
    **dict.fromkeys("−–‐‑‒—", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **{"**": "^", "ˆ": "^", "≤": "<=", "≥": ">=", "≠": "!="},
}
_MARKS = "".join(c for c in map(chr, range(0x300, 0x1E00)) if unicodedata.category(c)[0] == "M")
_NOT_LETTERS = f"{_SUPERSCRIPTS}ⁿ¼½¾ˆ"
_NAME = rf"[^\W\d{_NOT_LETTERS}](?:[^\W{_NOT_LETTERS}]|[{_MARKS}])*"
_TOKEN = re.compile(
    rf"""
      (?P<number> (?:\d+\.?\d*|\.\d+) (?:[eE][-+−–]?\d+)? )
    | (?P<name> {_NAME} )
    | (?P<superscript> [⁻⁺]?[{_SUPERSCRIPTS}]+ | ⁿ )
    | (?P<operator> \*\* | [<>=!]= | \S )
    """,
    re.VERBOSE,
)

Kind = Literal["number", "name", "operator", "end"]


@dataclass(frozen=True)
class Token:
    kind: Kind
    text: str
    start: int


def tokenise(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        plain = _LOOK_ALIKES.get(match[0]) or unicodedata.normalize("NFKC", match[0])
        match match.lastgroup:
            case "number":
                tokens.append(Token("number", re.sub("[−–]", "-", plain), match.start()))
            case "superscript":
                tokens.append(Token("operator", "^", match.start()))
                kind: Kind = "name" if plain == "n" else "number"
                tokens.append(Token(kind, plain.replace("−", "-"), match.start()))
            case "name":
                tokens.append(Token("name", plain, match.start()))
            case _:
                tokens.append(Token("operator", plain, match.start()))
    return [*tokens, Token("end", "", len(text))]


def read_name(text: str) -> str:
    """A declared name in the form that expressions use: `x₁` and the italic `𝑥1` are `x1`."""
    name = unicodedata.normalize("NFKC", text)
    if not (re.fullmatch(_NAME, text) and name.isidentifier()):
        raise InputError(
            f"'{excerpt(text)}' is not a name. Expected a letter followed by letters, digits or "
            "underscores, such as x, a1 or beta_2"
        )
    if len(name) > limits.NAME_LENGTH:
        raise InputError(f"the name is longer than the limit of {limits.NAME_LENGTH} letters")
    return name
