"""A user's text as matplotlib text. Names are set as mathematics; nothing else is interpreted."""

import re

_GREEK = re.compile(
    "alpha|beta|[gG]amma|[dD]elta|epsilon|zeta|eta|[tT]heta|iota|kappa|[lL]ambda|mu|nu|[xX]i"
    "|[pP]i|rho|[sS]igma|tau|upsilon|[pP]hi|chi|[pP]si|[oO]mega"
)
_NAME = re.compile(r"([A-Za-z]+|[α-ωΑ-Ρ])(?:_?([0-9]+)|_([A-Za-z0-9]+))?")
_NAME_BEFORE_EQUALS = re.compile(r"\b\w+(?= = )")


def typeset(text: str) -> str:
    """A lone name, and each name before " = ", as in `a0 = 0.27`, becomes a symbol."""
    text = " ".join(text.split())
    if "$" in text or "\\" in text:
        return text.replace("$", r"\$")
    if text.isidentifier():
        return _symbol(text)
    return _NAME_BEFORE_EQUALS.sub(lambda match: _symbol(match[0]), text)


def _symbol(name: str) -> str:
    parts = _NAME.fullmatch(name)
    if not parts or (len(parts[1]) > 1 and not _GREEK.fullmatch(parts[1])):
        return name
    letter = f"\\{parts[1]}" if len(parts[1]) > 1 else parts[1]
    index = parts[2] or parts[3]
    return rf"${letter}_\mathrm{{{index}}}$" if index else f"${letter}$"
