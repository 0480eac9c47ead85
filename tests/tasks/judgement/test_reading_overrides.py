from datetime import datetime

import pandas as pd
import pytest
from openpyxl import Workbook

from prever.tasks.errors import UserError
from prever.tasks.ingest.overrides import read_overrides
from prever.tasks.settings import ReadOptions


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        path = tmp_path / "overrides"
        if isinstance(content, str):
            path.write_text(content, encoding)
        else:
            content.save(path)
        return read_overrides(str(path), True, ReadOptions(**options))

    return read


def days(override):
    return tuple(str(pd.Timestamp(at, unit="us").date()) for at in override.line.interval)


def test_a_brazilian_export(read):
    text = "Ajustes de março\n\nSérie;Mês;Valor;Motivo\nSão Paulo;mar/2025;1.200,5;Promoção\n"
    (first, second), findings = read(text + "Sul;15/04/2025;-2,5%;\n", "cp1252")
    assert (first.line.number, first.line.series, first.value, first.reason) == (
        4,
        "São Paulo",
        1200.5,
        "Promoção",
    )
    assert days(first) == ("2025-03-01", "2025-03-31")
    assert (second.value, second.percent, days(second)[0]) == (-2.5, True, "2025-04-15")
    assert not findings


def test_periods_of_every_length(read):
    found, _ = read("ds,end,value\n2025Q2,,1\n2026,,1\n2025-01..2025-02,,1\nJan 2025,Mar 2025,1\n")
    assert list(map(days, found)) == [
        ("2025-04-01", "2025-06-30"),
        ("2026-01-01", "2026-12-31"),
        ("2025-01-01", "2025-02-28"),
        ("2025-01-01", "2025-03-31"),
    ]


def test_a_cell_formatted_as_a_percentage_is_a_change(read):
    book = Workbook()
    book.active.append(["ds", "value"])
    formats = ["0%", "0.0%", "General", '0.0"%"']
    for row, pattern in enumerate(formats, 2):
        book.active.append([datetime(2025, 3, 1, row - 2), 0.125])
        book.active.cell(row, 2).number_format = pattern
    found, _ = read(book)
    assert [(o.value, o.percent) for o in found] == [(12.5, True)] * 2 + [(0.125, False)] * 2
    assert len(set(found[0].line.interval)) == 1  # midnight, and not the whole day


def test_a_formulas_error_is_no_blank(read):
    book = Workbook()
    book.active.append(["ds", "value"])
    book.active.append(["2025-03", "#DIV/0!"])
    with pytest.raises(UserError, match="Cannot read '#DIV/0!' on line 2"):
        read(book)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2025-03;+120", "line 2 could be a value or an amount to add"),
        ("2025-03;n/a", "Cannot read 'n/a' on line 2"),
        ("2025-03;2 pp", "Cannot read '2 pp' on line 2"),
        ("2025-03;1.200", "decimal mark of '1.200' on line 2"),
        ("soon;1", "Cannot read 'soon' on line 2"),
        (";1", "Cannot read '' on line 2"),
        ("03/04/2025;1", "--date-order"),
        ("2025-05..2025-03;1", "line 2 ends before it begins"),
    ],
)
def test_what_is_in_doubt_is_refused(read, line, message):
    with pytest.raises(UserError, match=f"The overrides in .*{message}"):
        read(f"ds;value\n{line}\n")


def test_the_options_of_the_input_settle_doubts(read):
    (found,), _ = read("ds;value\n03/04/2025;1.200\n", decimal="comma", date_order="dmy")
    assert (found.value, days(found)[0]) == (1200, "2025-04-03")


def test_what_is_passed_over_or_assumed_is_told(read):
    _, findings = read("ds,through,value,reason\n2025-03,2025-05,10%,\n2025-04,,,Strike\n")
    assert {f.check: f.detail for f in findings} == {
        "override_columns": {"columns": "'through'"},
        "override_unsigned": {"lines": "line 2"},
        "override_blank": {"lines": "line 3"},
    }
