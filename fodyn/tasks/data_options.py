"""The options of tasks that take a table of measurements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from fodyn.tasks.options import ModelOptions, option

if TYPE_CHECKING:
    from fodyn.tasks import option_types as types


def _option(default: Any, metavar: str, description: str, **more: Any) -> Any:
    return option(default, metavar, description, panel="Data", **more)


class WithData(ModelOptions):
    data: types.Data | None = _option(
        None, "FILE", "A table of measurements: CSV, TSV or a spreadsheet."
    )
    time: types.Cell | None = _option(
        None, "COLUMN", "The column of times or dates. Default: one so named, or else the first."
    )
    origin: types.Cell | None = _option(
        None, "TIME", "The time or date at which t = 0. Default: the earliest in the table."
    )
    observe: types.Observed = _option(
        {},
        "COLUMN=EXPR",
        "What a column measures. Repeatable. Default: the variable or quantity of its name.",
        form="assignments",
    )
    where: types.Cells = _option(
        {}, "COLUMN=VALUE", "Keep only the rows with this value. Repeatable.", form="assignments"
    )
    time_unit: Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"] | None = (
        _option(None, "UNIT", "The unit of t for dates, from seconds to years. Default: days.")
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = _option(
        None, "dmy|mdy|ymd", "How to read 03/04/2020, if the other dates leave that open."
    )
    decimal: types.DecimalMark | None = _option(
        None, "point|comma", "How to read 1,234, if the other numbers leave that open."
    )
    sheet: types.Cell | None = _option(
        None, "NAME", "The sheet of a workbook, by name or number. Default: the one with the data."
    )
    encoding: str | None = _option(
        None, "NAME", "Of a text file, such as cp1251. Default: found from the file."
    )
    data_notes: types.OneOrMore[str] = _option(
        [], "", "Remarks on the data, to be printed with the results.", form="config only"
    )
