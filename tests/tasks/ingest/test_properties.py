"""Random panels in random dress read back exactly, and random damage never crashes the reader."""

import contextlib
import csv
import io
import os
import random

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from babel.dates import format_date
from babel.numbers import format_decimal
from reading import as_dict, damage

from prever.tasks.errors import UserError
from prever.tasks.ingest import read_panel

SEEDS = int(os.environ.get("PREVER_READER_SEEDS", "150"))
NAMES = ["007", "NA", "São Paulo", "Größe, groß", 'the "big" one', "a;b", "X-12", "1001", "Total"]
LOCALES = ["en_US", "en_GB", "pt_BR", "es_ES", "fr_FR", "de_DE", "de_CH"]
HEADERS = {
    "en": ("Date", "Product", "Sales", "Year", "Month"),
    "pt": ("Data", "Filial", "Vendas", "Ano", "Mês"),
    "es": ("Fecha", "Tienda", "Importe", "Año", "Mes"),
    "fr": ("Période", "Agence", "Montant", "Année", "Mois"),
    "de": ("Datum", "Werk", "Umsatz", "Jahr", "Monat"),
}
DAY_STYLES = ["y-MM-dd", "short", "medium", "long", "yMMdd", "serial"]
STYLES = {
    "YS": ["y", "y-MM-dd"],
    "QS": ["y'Q'Q", "QQQ y", "y-MM-dd", "short"],
    "MS": ["y-MM", "MMM y", "MMMM y", "MMM-yy", "MM/y", "y'M'MM", "yMM", *DAY_STYLES],
    **dict.fromkeys(("ME", "7D", "D", "B"), DAY_STYLES),
}


def random_panel(rng):
    freq = rng.choice(list(STYLES) + ["MS"] * 3)
    start = pd.Timestamp("1995-01-01") + pd.Timedelta(days=rng.randrange(4000))
    dates = pd.date_range(start, periods=rng.randint(12, 28), freq=freq)
    scale, places = rng.choice([3, 900, 4000, 2e6]), rng.choice([0, 1, 2, 2, 4])
    panel = {}
    for name in rng.sample(NAMES, rng.randint(1, 4)):
        own = dates[rng.choice([0, 0, 2]) : len(dates) - rng.choice([0, 0, 1])]
        own = own.delete(rng.sample(range(1, len(own) - 1), rng.choice([0, 0, 1])))
        panel[name] = {day: round(rng.uniform(-0.2, 1) * scale, places) for day in own}
    return freq, list(dates), panel, places


def random_rows(rng, locale, typed):
    freq, dates, panel, places = random_panel(rng)
    style, mark = rng.choice(STYLES[freq]), rng.choice(["", "", "NA", "..", "-"])
    digits = rng.choice(["0", "#,##0"]) + ("." + "0" * places if places else "")
    pattern = rng.choice([digits, digits, f"{digits};({digits})"])
    case = rng.choice([str, str.upper, str.lower, " {} ".format])
    date, key, value, year, month = map(case, HEADERS[locale[:2]])

    def when(day):
        serial = (day - pd.Timestamp("1899-12-30")).days
        return serial if style == "serial" else format_date(day, style, locale=locale)

    def cell(name, day):
        number = panel[name].get(day)
        return (
            mark if number is None else number if typed else format_decimal(number, pattern, locale)
        )

    pairs = [(name, day) for name in panel for day in panel[name]]
    layouts = {
        "long": [[key, date, value], *([n, when(d), cell(n, d)] for n, d in pairs)],
        "wide": [[date, *panel], *([when(d), *(cell(n, d) for n in panel)] for d in dates)],
        "across": [[key, *map(when, dates)], *([n, *(cell(n, d) for d in dates)] for n in panel)],
    }
    if freq == "MS":
        months = pd.date_range("2000-01-01", periods=12, freq="MS")
        layouts["split"] = [[year, month, key, value]]
        layouts["split"] += [[d.year, d.month, n, cell(n, d)] for n, d in pairs]
        layouts["grid"] = [[key, year, *(format_date(m, "MMM", locale=locale) for m in months)]]
        layouts["grid"] += [
            [n, y, *(cell(n, m.replace(year=y)) for m in months)]
            for n in panel
            for y in sorted({d.year for d in panel[n]})
        ]
    header, *body = layouts[rng.choice(list(layouts))]
    body = rng.choice([body, body[::-1], rng.sample(body, len(body))])
    body.insert(rng.randint(1, len(body)), []) if rng.random() < 0.2 else None
    above = rng.choice([[], [["Report 12"], []], [["Exported:", "2024-05-06"], ["Unit", "t"], []]])
    below = rng.choice([[], [[], ["Source: made up, 2024"]], [["(p) provisional"]]])
    indent = [""] * rng.choice([0, 0, 1])
    expected = {n: {f"{d:%Y-%m-%d}": y for d, y in values.items()} for n, values in panel.items()}
    return [indent + row for row in [*above, header, *body, *below]], expected


def random_file(rng):
    """A file's bytes, and the series in it."""
    locale, as_workbook = rng.choice(LOCALES), rng.random() < 0.15
    rows, expected = random_rows(rng, locale, as_workbook)
    if as_workbook:
        data = io.BytesIO()
        with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        return data.getvalue(), expected
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",\t|" if locale.startswith("en") else ";;\t"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    content = text.getvalue().replace("\u202f", "\xa0" if encoding == "cp1252" else "\u202f")
    return content.encode(encoding), expected


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_panel_reads_back_exactly_or_is_called_ambiguous(tmp_path, seed):
    data, expected = random_file(random.Random(seed))
    (tmp_path / "input").write_bytes(data)
    try:
        found = as_dict(read_panel(tmp_path / "input"))
    except UserError as error:
        assert "is ambiguous" in str(error)
        assert "--" in str(error)
        return
    # With nothing to tell apart, a lone series may go by the name of its values.
    assert found == expected or (
        len(expected) == 1 and list(found.values()) == list(expected.values())
    )


def test_few_panels_are_called_ambiguous(tmp_path):
    read = 0
    for seed in range(1000, 1040):
        (tmp_path / "input").write_bytes(random_file(random.Random(seed))[0])
        with contextlib.suppress(UserError):
            read += bool(read_panel(tmp_path / "input"))
    assert read >= 37


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(SEEDS))
def test_damage_ends_in_a_sound_panel_or_a_message(tmp_path, seed):
    rng = random.Random(-1 - seed)
    (tmp_path / "input").write_bytes(damage(random_file(rng)[0], rng))
    try:
        panel = read_panel(tmp_path / "input")
    except UserError as error:
        assert len(str(error)) > 30
        return
    rows = panel.observations
    assert set(rows["unique_id"]) == set(panel.frequencies)
    assert not rows.duplicated(["unique_id", "ds"]).any()
    assert not np.isinf(rows["y"]).any()
