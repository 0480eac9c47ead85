"""Reads a report as a reader without scripts would."""

import html
import json
import re

HOSTILE = (
    "</script><img src=x onerror=alert(1)>",
    "=1+1",
    "../up",
    "'\"><b>{name}</b> [a](http://localhost/) `x`",
    "<r>a&b</r>",
)


def text_of(markup):
    text = html.unescape(re.sub(r"<[^>]*>", " ", markup))
    return " ".join(text.split())


def number(text):
    """An English number from the page."""
    for name, factor in (("million", "×10⁶"), ("billion", "×10⁹"), ("trillion", "×10¹²")):
        text = re.sub(rf"\s{name}", factor, text)
    digits, _, power = text.replace(",", "").replace("−", "-").rstrip("%").partition("×10")
    return float(digits) * 10.0 ** int(
        power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) or 0
    )


def rows_of(markup):
    rows = re.findall(r"<tr.*?</tr>", markup, re.S)
    return [list(map(text_of, re.findall(r"<t[hd][ >].*?</t[hd]>", row, re.S))) for row in rows]


def charts_of(markup):
    return [json.loads(spec) for spec in re.findall(r"data-chart='([^']*)'", markup)]


class Page:
    def __init__(self, path):
        self.markup = path.read_text(encoding="utf-8")
        self.body = self.markup[self.markup.index("<body>") : self.markup.index("</footer>")]
        self.series = {
            text_of(re.search(r"<h2.*?</h2>", article, re.S)[0]): article
            for article in re.findall(r"<article.*?</article>", self.body, re.S)
        }
        self.summary = text_of(self.between('<section id="summary">', '<section id="overview">'))
        head, *rows = rows_of(self.between('<table id="series-table">', "</table>"))
        self.overview = {row[0]: dict(zip(head, row, strict=True)) for row in rows}

    def between(self, start, end):
        return start + self.body.split(start)[1].split(end)[0]

    def forecast(self, name):
        return re.split(r'<nav class="contents">', self.series[name])[0]

    def part(self, name, part):
        pattern = rf'<section class="part" id="s\d+-{part}">.*?</section>'
        return re.search(pattern, self.series[name], re.S)[0]
