from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook

from prever.tasks.errors import UserError
from prever.tasks.ingest.overrides import read_overrides
from prever.tasks.settings import ReadOptions

SAVED = Path(__file__).with_name("libreoffice")
DEPOTS = {"Coast / Santos": {"region": "Coast", "depot": "Santos"}}
KEYS = {"Rio / Lima": {"from": "Rio", "to": "Lima"}}


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        path = tmp_path / "overrides"
        if isinstance(content, str):
            path.write_text(content, encoding)
        else:
            content.save(path)
        return read_overrides(str(path), True, ReadOptions(**options), KEYS)

    return read


def days(override):
    ends = override.line.first.first, override.line.last.after - 1
    return tuple(str(pd.Timestamp(at, unit="us").date()) for at in ends)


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
    assert found[0].line.last.timed  # midnight, and not the whole day


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_a_runs_workbook_as_libreoffice_saves_it(kind):
    """+7%, 1234.5 and =C6*1.1 were typed beside the run's own three overrides."""
    found, findings = read_overrides(str(SAVED / f"edited.{kind}"), True, ReadOptions(), DEPOTS)
    assert [(o.line.series, days(o)[0], round(o.value, 2), o.percent) for o in found] == [
        ("Coast / Santos", "2025-03-01", 7, True),
        ("Coast / Santos", "2025-04-01", 1234.5, False),
        ("Coast / Santos", "2025-05-01", 1221.51, False),
        ("Inland / Campinas", "2025-03-01", 2000, False),
        ("[region=Coast]", "2025-01-01", -10, True),
        ("[region=Coast]", "2025-02-01", -10, True),
    ]
    assert (found[0].value, found[0].reason, findings) == (7, "Promoção", [])


def test_libreoffices_error_is_no_blank():
    with pytest.raises(UserError, match="Cannot read '#DIV/0!' on line 7"):
        read_overrides(str(SAVED / "division_by_zero.ods"), True, ReadOptions(), DEPOTS)


@pytest.mark.parametrize("cell", ["#DIV/0!", "=100*1.1"])
def test_a_formula_without_a_result_is_no_blank(read, cell):
    book = Workbook()
    book.active.append(["ds", "value"])
    book.active.append(["2025-03", cell])
    with pytest.raises(UserError, match=r"Cannot read '(#DIV/0!|=\?)' on line 2"):
        read(book)


def test_a_key_column_is_told_from_its_namesake(read):
    (route,), _ = read("from,to,ds,value\nRio,lima,2025-03,1\n")
    assert route.line.keys == (("from", "Rio"), ("to", "lima"))
    (spring,), _ = read("from,to,value\n2025-03,2025-05,1\n")
    assert (spring.line.keys, days(spring)) == ((), ("2025-03-01", "2025-05-31"))


def test_the_workbooks_key_columns_are_only_shown(read):
    head = "Series,Period,Statistical forecast,Override,Reason,Level,from,to\n"
    (total,), findings = read(
        head + "[Total],2025-03,90,100,,Total,,\n[from=Rio],2025-03,9,,,,Rio,"
    )
    assert (total.line.series, total.value, total.line.keys, findings) == ("[Total]", 100, (), [])


def test_fiscal_periods_are_placed_as_the_inputs_are(read):
    found, _ = read("ds,value\nFY2025 Q2,1\n2025Q2,1\n2025-07,1\n", fiscal_start="4")
    assert days(found[0]) == ("2024-07-01", "2024-09-30")
    assert [each.line.first.unplaced for each in found] == [False, True, False]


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
        ("2025-03-01T10:00Z;1", "line 2 has a time zone"),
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
