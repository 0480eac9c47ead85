"""Known series under titles, subtotals, period codes, marks and locales: read back, or refused."""

import csv
import io
import os
import random

import pandas as pd
import xlsxwriter
from babel.dates import format_date
from babel.numbers import format_decimal
from reading import as_dict

from prever.tasks.errors import UserError
from prever.tasks.ingest import read_panel

SEEDS = int(os.environ.get("PREVER_READER_SEEDS", "60"))
WORDS = {
    "en_US": ("Year", "Period", "Units", "{} Total", "Grand Total", "preliminary"),
    "pt_BR": ("Ano", "Período", "Vendas", "{} Total", "Total Geral", "prévia"),
    "es_ES": ("Año", "Periodo", "Ventas", "Total {}", "Total general", "avance"),
    "fr_FR": ("Année", "Période", "Ventes", "Total {}", "Total général", "provisoire"),
    "de_DE": ("Jahr", "Periode", "Umsatz", "{} Ergebnis", "Gesamtergebnis", "vorläufig"),
    "it_IT": ("Anno", "Periodo", "Vendite", "{} Totale", "Totale complessivo", "provvisorio"),
    "nl_NL": ("Jaar", "Perioden", "Omzet", "Totaal {}", "Eindtotaal", "voorlopig"),
}
LEVELS = {
    "Region": ["North", "South", "East"],
    "Channel": ["web", "shop"],
    "Item": ["bolts", "nuts", "pins"],
}
BARE = [
    "{y}:{n:02}",
    "{y}-{n:02}",
    "{y}{n:02}",
    "{n:02}/{y}",
    "{y}.{n:02}",
    "{n:02}.{y}",
    "{y} P{n}",
]
# By the periods in a year: the frequency, whole labels, and labels beside a year.
CALENDARS = {
    2: (
        "6MS",
        [*BARE, "{y}S{n:02}", "{y}-H{n}", "{y}.{n}", "{y}HJ{n:02}"],
        ["S{n:02}", "H{n}", "{n}"],
    ),
    4: ("QS", [*BARE, "{y}KW{n:02}", "{y}K{n}", "{n}T{y}", "{y}:{n}"], ["Q{n:02}", "KW{n}", "{n}"]),
    12: (
        "MS",
        [*BARE, "{y}MM{n:02}", "{name} {y}", "{y}.{n}"],
        ["M{n:02}", "{name}", "P{n:02}", "{n}"],
    ),
    52: ("7D", [*BARE, "{y}KW{n:02}", "{y}-S{n:02}"], ["W{n:02}", "S{n:02}", "{n}"]),
}
TITLES = [
    ["Sales 2015-2019"],
    ["Edition", 2022],
    ["Years:", "2011 to 2014"],
    [2023],
    ["From", 2011, "to", 2012],
    ["Period", "2009-01", "2013-12"],
    ["13/05/2024"],
    ["Base", "1990-92=100"],
]


class Sheet:
    """Random series, and the rows in which some program would lay them out."""

    def __init__(self, rng):
        self.rng, self.locale, self.typed = rng, rng.choice(list(WORDS)), rng.random() < 0.2
        self.year, self.period, self.measure, self.subtotal, self.grand, mark = WORDS[self.locale]
        cycle = rng.choice(list(CALENDARS))
        freq, whole, beside = CALENDARS[cycle]
        start = "2021-01-04" if cycle == 52 else f"{rng.randint(1995, 2018)}-01-01"
        days = pd.date_range(start, periods=max(14, cycle + rng.randint(4, 14)), freq=freq)
        self.days, self.cycle = list(days[rng.choice([0, 0, 1]) :]), cycle
        self.whole, self.beside = rng.choice(whole), rng.choice(beside)
        self.mark = rng.choice(["", "", f" {mark}", "*", " (p)"])
        self.unit = rng.choice(["", "", "", "", " ton", " m³", " kg"])
        self.levels = rng.sample(list(LEVELS), rng.choice([0, 1, 2, 2, 3]))
        self.keys = [()]
        for level in self.levels:
            self.keys = [
                (*key, name) for key in self.keys for name in LEVELS[level][: rng.randint(2, 3)]
            ]
        scale = rng.choice([40, 900, 30_000])
        self.y = {
            (k, d): round(rng.uniform(0.2, 1) * scale, 1) for k in self.keys for d in self.days
        }

    def label(self, day, style):
        year, number = day.year, (day.month - 1) * self.cycle // 12 + 1
        if self.cycle == 52:
            year, number, _ = day.isocalendar()
        text = style.format(y=year, n=number, name=format_date(day, "MMM", locale=self.locale))
        return text + self.mark * (day == self.days[-1] and style == self.whole)

    def cell(self, prefix, days):
        total = sum(self.y[k, d] for k in self.keys if k[: len(prefix)] == prefix for d in days)
        if self.typed and not self.unit:
            return round(total, 1)
        return format_decimal(total, "#,##0.0", self.locale) + self.unit

    def nested(self, prefix, form, leaf, sums):
        """A pivot table's rows under `prefix`: each is its labels, and then its figures."""
        if len(prefix) == len(self.levels):
            return leaf(prefix)
        rows = []
        for name in dict.fromkeys(k[len(prefix)] for k in self.keys if k[: len(prefix)] == prefix):
            key = (*prefix, name)
            inner = self.nested(key, form, leaf, sums)
            if inner[0][0] == key:
                rows += inner
            elif form in ("compact", "outline"):
                rows += [(key, sums(key)), *inner]
            else:
                rows += [*inner, ((*prefix, self.subtotal.format(name)), sums(key))]
        return rows

    def pivot(self, across):
        form = self.rng.choice(["compact", "outline", "tabular", "repeated"])
        labels = [self.label(day, self.whole) for day in self.days]

        def sums(key):
            each = [self.cell(key, [day]) for day in self.days] if across else []
            return [*each, self.cell(key, self.days)]

        def leaf(key):
            dated = zip(labels, self.days, strict=True)
            return (
                [(key, sums(key))]
                if across
                else [((*key, t), [self.cell(key, [d])]) for t, d in dated]
            )

        names = self.levels + [self.period] * (not across)
        rows, last = [["Row Labels"] if form == "compact" else names], ()
        rows[0] = [*rows[0], *([*labels, self.grand] if across else [self.measure])]
        for key, figures in [*self.nested((), form, leaf, sums), ((self.grand,), sums(()))]:
            shown = [
                "" if form != "repeated" and key[: i + 1] == last[: i + 1] else k
                for i, k in enumerate(key)
            ]
            shown += [""] * (len(names) - len(key))
            rows.append([key[-1], *figures] if form == "compact" else [*shown, *figures])
            last = key
        return rows

    def split(self):
        return [[*self.levels, self.year, self.period, self.measure]] + [
            [*key, int(self.label(d, "{y}")), self.label(d, self.beside), self.cell(key, [d])]
            for key in self.keys
            for d in self.days
        ]

    def by_year(self):
        parts = sorted(self.days[: self.cycle], key=lambda day: day.month)
        rows = [
            [*self.levels, self.year, *(format_date(d, "MMM", locale=self.locale) for d in parts)]
        ]
        for key in self.keys:
            for year in sorted({day.year for day in self.days}):
                days = [part.replace(year=year) for part in parts]
                rows.append(
                    [*key, year, *(self.cell(key, [d]) if d in self.days else "" for d in days)]
                )
        return rows

    def file(self):
        rng = self.rng
        layouts = [lambda: self.pivot(False), self.split]
        layouts += [lambda: self.pivot(True)] * bool(self.levels) + [self.by_year] * 2 * (
            self.cycle == 12
        )
        titles = rng.sample(TITLES, rng.choice([0, 1, 1, 2]))
        rows = [*titles, *[[]] * (bool(titles) and rng.random() < 0.7), *rng.choice(layouts)()]
        if self.typed:
            with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
                sheet = book.add_worksheet()
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
            return data.getvalue()
        separator = rng.choice(["\t", "," if self.locale == "en_US" else ";"])
        csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
        return text.getvalue().encode()

    def series(self):
        return [{f"{d:%Y-%m-%d}": self.y[key, d] for d in self.days} for key in self.keys]


def test_series_are_read_back_exactly_or_refused(tmp_path):
    misread, refused = [], []
    for seed in range(SEEDS):
        sheet = Sheet(random.Random(seed))
        (tmp_path / "input").write_bytes(sheet.file())
        try:
            found = list(as_dict(read_panel(tmp_path / "input")).values())
        except UserError:
            refused.append(seed)
            continue
        if sorted(found, key=str) != sorted(sheet.series(), key=str):
            misread.append(seed)
    assert misread == []
    assert len(refused) <= SEEDS / 50, refused
