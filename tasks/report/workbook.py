"""The xlsx workbook: forecasts long and across, overrides, accuracy, alerts and a key."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format

from ..schemas import limit_columns
from .contents import Contents
from .wording import period_kind

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
METRICS = ("mae", "rmse", "smape", "mase", "coverage_80", "coverage_95")
_FIRST_EXCEL_DAY = datetime(1900, 3, 1)

_FORECASTS = """
SELECT unique_id, ds, horizon, forecast{limits} FROM forecasts
WHERE run_id = $run AND model = 'final' ORDER BY unique_id, ds
"""
_TOTALS = """
SELECT unique_id, span, first_ds, last_ds, observed, previous, forecast{limits} FROM totals
WHERE run_id = $run ORDER BY unique_id, span, first_ds
"""
_ACCURACY = f"""
SELECT unique_id, model, {", ".join(f"max(value) FILTER (metric = '{name}')" for name in METRICS)}
FROM accuracy WHERE run_id = $run AND horizon = 0 AND NOT starts_with(model, 'combo_')
GROUP BY unique_id, model ORDER BY unique_id, model != 'final', model
"""
_OVERRIDES = """
SELECT unique_id, f.ds, coalesce(statistical, f.forecast), kind, value, reason
FROM forecasts f LEFT JOIN overrides USING (run_id, unique_id, horizon)
WHERE run_id = $run AND model = 'final' ORDER BY unique_id, f.ds
"""
_SCENARIOS = """
SELECT unique_id, scenario, ds, horizon, forecast{limits} FROM scenarios
WHERE run_id = $run ORDER BY unique_id, scenario, ds
"""
_ALERTS = "SELECT rank, ds FROM alerts WHERE run_id = $run ORDER BY rank"

Row = Sequence[Any]


def write_workbook(path: Path, scratch: Path, contents: Contents, about: Sequence[str]) -> None:
    book = Workbook(path, {"constant_memory": True, "use_zip64": True, "tmpdir": scratch})
    book.set_properties({"title": about[0], "created": contents.run.manifest.created})
    _fill(_Sheets(book, contents), contents, about)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _fill(sheets: "_Sheets", contents: Contents, about: Sequence[str]) -> None:
    words = contents.words

    def head(*names: str) -> list[str]:
        return [words(f"column.{name}") for name in names]

    limits = limit_columns(contents.run.levels)
    columns = head("name", "period", "horizon", "forecast")
    columns += [words(f"column.{name[:2]}", level=words.level(name[3:])) for name in limits]
    sql = _FORECASTS.format(limits="".join(f', "{name}"' for name in limits))
    sheets.add(
        "forecasts",
        *_keyed(contents, columns, _rows(contents, sql)),
        [34, 17, 11, 16],
        series_from=3,
    )
    if contents.totals:
        named = [
            words(f"totals.{name}")
            for name in ("span", "first", "last_period", "observed", "previous")
        ]
        sql = _TOTALS.format(limits="".join(f', "{name}"' for name in limits))
        sheets.add(
            "totals",
            *_keyed(contents, [columns[0], *named, *columns[3:]], _rows(contents, sql)),
            [34, 16],
        )
    if contents.scenarios:
        sql = _SCENARIOS.format(limits="".join(f', "{name}"' for name in limits))
        named = [columns[0], words("scenarios.name"), *columns[1:]]
        table = _keyed(contents, named, _rows(contents, sql))
        sheets.add("scenarios", *table, [34, 24, 17, 11, 16], series_from=4)
    _add_across(sheets, contents)
    _add_overrides(sheets, contents)
    accuracy = (
        (name, words.model(model), *rest) for name, model, *rest in _rows(contents, _ACCURACY)
    )
    sheets.add("accuracy", head("name", "model", *METRICS), accuracy, [34, 24, 15])
    alerts = (
        (rank, alert.series, ds, words.name("alert_kind", alert.kind), alert.text)
        for (rank, ds), alert in zip(
            _rows(contents, _ALERTS), contents.attention.alerts, strict=True
        )
    )
    sheets.add(
        "alerts", head("rank", "name", "period", "kind", "message"), alerts, [9, 34, 17, 26, 120]
    )
    findings = (
        (n.series, words.name("severity", n.level), n.text) for n in contents.attention.findings
    )
    sheets.add("findings", head("name", "kind", "message"), findings, [34, 16, 140])
    terms = [*words.section("key").values()]
    terms += [
        words.section("further_key")[name]
        for name, used in (
            ("level", contents.tree.top),
            ("totals", contents.totals),
            ("scenarios", contents.scenarios),
        )
        if used
    ]
    key = chain(terms, [()], ((None, line) for line in about))
    sheets.add("key", head("term", "meaning"), key, [28, 140])


def _keyed(contents: Contents, head: Row, rows: Iterable[Row]) -> tuple[Row, Iterable[Row]]:
    """In a hierarchy each row ends with its level and keys, for a pivot table."""
    tree, words = contents.tree, contents.words
    if not tree.top:
        return head, rows
    names = list(dict.fromkeys(key for name in tree.level for key in tree.keys.get(name, ())))
    more = {
        name: (words.name("level", level), *map(tree.keys.get(name, {}).get, names))
        for name, level in tree.level.items()
    }
    return [*head, words("hierarchy.level"), *names], ((*row, *more[row[0]]) for row in rows)


def _rows(contents: Contents, sql: str) -> Iterator[tuple[Any, ...]]:
    cursor = contents.run.database.cursor().execute(sql, {"run": contents.run.id})
    while rows := cursor.fetchmany(10_000):
        yield from rows


def _add_across(sheets: "_Sheets", contents: Contents) -> None:
    sql = "SELECT DISTINCT ds FROM forecasts WHERE run_id = $run AND model = 'final' ORDER BY ds"
    periods = [ds for (ds,) in _rows(contents, sql)]

    def rows(places: dict[Any, int]) -> Iterator[Row]:
        for name, path in groupby(
            _rows(contents, _FORECASTS.format(limits="")), lambda row: row[0]
        ):
            cells = {places[ds]: point for _, ds, _, point, *_ in path if ds in places}
            if cells:
                yield [name, *map(cells.get, range(max(cells) + 1))]

    for start in range(0, len(periods), SHEET_COLUMNS - 1):
        shown = periods[start : start + SHEET_COLUMNS - 1]
        places = {ds: place for place, ds in enumerate(shown)}
        sheets.add(
            "across", [contents.words("column.name"), *shown], rows(places), [34, 17], series_from=1
        )


def _add_overrides(sheets: "_Sheets", contents: Contents) -> None:
    """The run's own overrides are filled in, so that passing the workbook back keeps them."""
    keys = (
        "column.name",
        "column.period",
        "model.statistical",
        "overrides.value",
        "overrides.reason",
    )
    rows = (
        (name, ds, statistical, _Typed(value, kind == "percent"), reason)
        for name, ds, statistical, kind, value, reason in _rows(contents, _OVERRIDES)
    )
    table = _keyed(contents, list(map(contents.words, keys)), rows)
    sheets.add("overrides", *table, [34, 17, 22, 14, 50, 16], series_from=2)


class _Typed(NamedTuple):
    """A cell for the reader to type in."""

    value: float | None
    percent: bool


class _Sheets:
    """Writes every cell by its type, so that no text is ever taken for a formula or a link."""

    def __init__(self, book: Workbook, contents: Contents) -> None:
        self.book, self.contents = book, contents
        self.formats: dict[tuple[str, bool], Format] = {}
        self.written: dict[str, int] = {}
        kinds = {period_kind(outlook.frequency) for outlook in contents.outlooks.values()}
        clock = " hh:mm:ss" if "seconds" in kinds else " hh:mm" if "minutes" in kinds else ""
        self.date_format = contents.words("locale.excel_date") + clock

    def add(
        self,
        name: str,
        head: Row,
        rows: Iterable[Row],
        widths: Sequence[int],
        series_from: int | None = None,
    ) -> None:
        """Rows that do not fit go on in further sheets. The last width serves the other columns.

        Columns from `series_from` on are shown in the digits of the series that the row names.
        """
        remaining = iter(rows)
        first = list(islice(remaining, 1))
        while True:
            count = self.written[name] = self.written.get(name, 0) + 1
            title = self.contents.words(f"sheet.{name}") + (f" {count}" if count > 1 else "")
            sheet = self.book.add_worksheet(title)
            for column, width in enumerate(widths):
                sheet.set_column(
                    column, len(head) - 1 if column == len(widths) - 1 else column, width
                )
            sheet.freeze_panes(1, 1)
            self._write(sheet, 0, head, None)
            last = 0
            for last, row in enumerate(chain(first, islice(remaining, SHEET_ROWS - 2)), 1):
                self._write(sheet, last, row, series_from)
            sheet.autofilter(0, 0, last, len(head) - 1)
            if not (first := list(islice(remaining, 1))):
                return

    def _write(self, sheet: Any, number: int, row: Row, series_from: int | None) -> None:
        heading = number == 0
        digits = self._format(self._digits(row[0]), False) if series_from is not None else None
        for column, value in enumerate(row):
            if value is None:
                continue
            if isinstance(value, _Typed):
                if value.value is not None:
                    typed = value.value / 100 if value.percent else value.value
                    look = self._format("+0.0#%;-0.0#%" if value.percent else "General", False)
                    sheet.write_number(number, column, typed, look)
            elif isinstance(value, float):
                sheet.write_number(number, column, value, digits or self._any_size(value))
            elif isinstance(value, int):
                sheet.write_number(number, column, value, self._format("0", heading))
            elif isinstance(value, datetime) and value >= _FIRST_EXCEL_DAY:
                sheet.write_datetime(number, column, value, self._format(self.date_format, heading))
            else:
                text = value.date().isoformat() if isinstance(value, datetime) else value
                # XlsxWriter copies text of the form <r>...</r> into the file as raw XML.
                text += " " * (text.startswith("<r>") and text.endswith("</r>"))
                sheet.write_string(number, column, text, self._format("@", heading))

    def _digits(self, series: str) -> str:
        digits = self.contents.outlooks[series].digits
        return (
            "0.000E+00"
            if digits.power < 0 or digits.power > 9
            else f"#,##0.{'0' * digits.decimals * (not digits.power)}".rstrip(".")
        )

    def _any_size(self, value: float) -> Format:
        return self._format(
            "#,##0.000" if value == 0 or 0.01 <= abs(value) < 1e9 else "0.000E+00", False
        )

    def _format(self, pattern: str, heading: bool) -> Format:
        if (pattern, heading) not in self.formats:
            look = (
                {"bold": True, "font_color": "#FFFFFF", "bg_color": "#12305A", "align": "left"}
                if heading
                else {}
            )
            self.formats[pattern, heading] = self.book.add_format({"num_format": pattern, **look})
        return self.formats[pattern, heading]
