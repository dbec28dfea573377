"""A column as numbers or as dates. What one cell leaves open, the others may settle."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from fodyn.errors import excerpt
from fodyn.reading.data.cells import as_text, is_gap, plain, without_unit
from fodyn.reading.data.dates import ORDERS, date_readings, iso, read_duration
from fodyn.reading.data.grid import Row
from fodyn.reading.data.numbers import COMMA, POINT, is_ambiguous, marks_shown, readings
from fodyn.reading.data.table import Table

_GIVE_DECIMAL = "Give the option `decimal`, as --decimal point or --decimal comma"
_COMPACT_DATE = re.compile(r"(1[89]\d\d|20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_SERIAL_DATE = re.compile(r"[2-5]\d{4}([.,]\d+)?")  # a spreadsheet's count of days, 1954 to 2064
_SERIAL_ZERO = datetime(1899, 12, 30)
_CLOCK_NAMES = ("time", "timeofday", "hour", "clock", "uhrzeit", "heure", "hora", "ora")
_LAST_SHORT_YEAR = 2068  # as in POSIX


def read_numbers(
    table: Table, column: int, rows: Sequence[Row], decimal: str | None, notes: list[str]
) -> list[float | None]:
    found = {row.number: readings(row.at(column)) for row in rows if not is_gap(row.at(column))}
    for row in rows:
        if found.get(row.number) == {}:
            raise table.grid.refuse(_not_a_number(table, column, row), row)
    mark = decimal or _decimal_mark(table, column, rows, notes)
    for row in rows:
        if mark not in found.get(row.number, [mark]):
            cause = "`decimal` says" if decimal else "other numbers of the column have"
            reason = (
                f"{_cell(table, column, row)} is no number with the decimal {mark} that {cause}"
            )
            raise table.grid.refuse(reason, row)
    return [found[row.number][mark] if row.number in found else None for row in rows]


def _cell(table: Table, column: int, row: Row) -> str:
    return f"'{excerpt(as_text(row.at(column)))}' in {table.label(column)}"


def _not_a_number(table: Table, column: int, row: Row) -> str:
    text, advice = as_text(row.at(column)), "Write a plain number, or NA for a gap"
    if text.startswith(("<", ">", "≤", "≥")):
        advice = "A bound is no measurement: write the value to use, or NA to leave it out"
    elif text.startswith("="):
        advice = "This formula has no saved value. Open the file in a spreadsheet, and save it"
    return f"{_cell(table, column, row)} is not a number. {advice}"


def _decimal_mark(table: Table, column: int, rows: Sequence[Row], notes: list[str]) -> str:
    doubtful = next((row for row in rows if is_ambiguous(readings(row.at(column)))), None)
    shown = marks_shown(row.at(column) for row in rows)
    if not doubtful:
        return next(iter(shown), POINT)
    shown = shown or marks_shown(table.cells(column)) or table.decimal_marks
    cell, numbers = _cell(table, column, doubtful), readings(doubtful.at(column))
    is_plain = "," not in as_text(doubtful.at(column))
    if len(shown) == 1:
        [(mark, witness)] = shown.items()
        if not (is_plain and mark == POINT):
            notes.append(f"{cell} is {as_text(numbers[mark])}, since there is also '{witness}'.")
        return mark
    texts = [as_text(row.at(column)) for row in rows]
    if not shown and not any("," in text for text in texts):
        # Those who write 1.234 for a thousand put no commas between cells, and write 987 as it is.
        if table.grid.separator == "," or not (table.grid.file or table.grid.separator):
            return POINT
        if table.grid.separator != ";" and not any(re.fullmatch(r"\d{2,3}", t) for t in texts):
            notes.append(f"{cell} is read with a decimal point. `decimal` changes that.")
            return POINT
    choices = " or ".join(map(as_text, sorted(numbers[mark] for mark in (POINT, COMMA))))
    raise table.grid.refuse(f"{cell} may be {choices}. {_GIVE_DECIMAL}", doubtful)


def clock_columns(table: Table, column: int) -> list[int]:
    """The one with the time of day, if the dates in this column have that beside them."""
    row = next((row for row in table.rows if date_readings(as_text(row.at(column)))), None)
    if row is None or ":" in as_text(row.at(column)):
        return []
    named = (k for k, name in enumerate(table.names) if plain(without_unit(name)) in _CLOCK_NAMES)
    return [k for k in named if read_duration(as_text(row.at(k))) is not None][:1]


def date_texts(table: Table, column: int, rows: Sequence[Row]) -> list[str]:
    """The cells, in ISO form if all are numbers that stand for dates."""
    texts = [as_text(row.at(column)) for row in rows]
    for clock in clock_columns(table, column):
        return [f"{text} {as_text(row.at(clock))}" for text, row in zip(texts, rows, strict=True)]
    if all(map(_COMPACT_DATE.fullmatch, texts)):
        return [_COMPACT_DATE.sub(r"\1-\2-\3", text) for text in texts]
    is_named_so = "date" in re.findall(r"[a-z]+", table.names[column].lower())
    if is_named_so and all(map(_SERIAL_DATE.fullmatch, texts)):
        seconds = (round(86_400 * float(text.replace(",", "."))) for text in texts)
        return [iso(_SERIAL_ZERO + timedelta(seconds=own)) for own in seconds]
    return texts


def read_dates(
    table: Table, column: int, rows: Sequence[Row], given: str | None, notes: list[str]
) -> tuple[list[datetime], list[str]]:
    """The dates, and the orders of day, month and year that they allow."""
    texts, orders = date_texts(table, column, rows), [given] if given else list(ORDERS)
    found = [date_readings(text) for text in texts]
    for row, text, own in zip(rows, texts, found, strict=True):
        if not own:
            raise table.grid.refuse(
                f"'{excerpt(text)}' in {table.label(column)} is not a date", row
            )
        if not own.keys() & orders:
            cause = "`date_order` says" if given else "the dates above it need"
            reason = f"{_cell(table, column, row)} is no date with the {ORDERS[orders[0]]}"
            raise table.grid.refuse(f"{reason}, as {cause}", row)
        orders = [order for order in orders if order in own]

    def in_doubt() -> list[int]:
        return [k for k, own in enumerate(found) if len({own[order] for order in orders}) > 1]

    if doubtful := in_doubt():
        orders = _likely(table, column, orders, texts[doubtful[0]])
        for k in in_doubt():
            choices = {iso(_with_centuries([found[k][order]])[0]): order for order in orders}
            flags = " or ".join(f"--date-order {order}" for order in choices.values())
            reason = f"{_cell(table, column, rows[k])} may be {' or '.join(choices)}"
            raise table.grid.refuse(f"{reason}. Give the option `date_order`, as {flags}", rows[k])
    dates = _with_centuries([own[orders[0]] for own in found])
    for row, date in zip(rows, dates, strict=True):
        if (date.tzinfo is None) != (dates[0].tzinfo is None):
            reason = f"only one of {_cell(table, column, row)} and '{texts[0]}' has a time zone"
            raise table.grid.refuse(reason, row)
    if texts[0] != as_text(rows[0].at(column)) or found[0][orders[0]][1] or doubtful:
        k = doubtful[0] if doubtful else 0
        notes.append(f"{_cell(table, column, rows[k])} is read as {iso(dates[k])}.")
    return dates, orders


def _likely(table: Table, column: int, orders: list[str], example: str) -> list[str]:
    """Those that the rest of the column allows, and that people write in this form."""
    for cell in dict.fromkeys(table.cells(column)):
        if len(orders) > 1 and (own := date_readings(as_text(cell))):
            orders = [order for order in orders if order in own] or orders
    if re.match(r"\d+\. ?\d+\.", example) and "dmy" in orders:
        return ["dmy"]
    if not re.match(r"\d+-\d+-", example):
        return [order for order in orders if order != "ymd"] or orders
    return orders


def _with_centuries(dates: Sequence[tuple[datetime, bool]]) -> list[datetime]:
    """Years of two digits are put as close together as they can be, so 99 is followed by 00."""
    years = sorted({date.year for date, short in dates if short})
    if not years:
        return [date for date, _ in dates]
    last, _ = max(pairwise([*years, years[0] + 100]), key=lambda pair: pair[1] - pair[0])
    back = 100 * (last > _LAST_SHORT_YEAR)
    return [
        date.replace(year=date.year - back - 100 * (date.year > last)) if short else date
        for date, short in dates
    ]
