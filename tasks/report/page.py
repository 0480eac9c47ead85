"""The HTML file: everything in one piece, and nothing fetched."""

import base64
import hashlib
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import PureWindowsPath

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from .blocks import Item, Part
from .contents import Contents
from .evidence import evidence
from .forecast import forecast_part
from .hierarchy import Breakdown
from .overrides import overrides_part
from .overview import input_notes, overview
from .scenarios import scenarios_part
from .summary import Summary
from .wording import Wording


@dataclass(frozen=True)
class SeriesPage:
    anchor: str
    forecast: Part
    concerns: list[Item]
    evidence: Sequence[Part]
    command: str


def render_page(contents: Contents, title: str, summary: Summary, performance: list[Part]) -> str:
    words, breakdown = contents.words, Breakdown(contents)
    licence = f"/*! uPlot\n{_asset('uplot/LICENSE')}*/"
    scripts = [
        _asset("start.js"),
        Markup(licence) + _asset("uplot/uPlot.iife.min.js", "charts.js", "page.js"),
    ]
    return (
        _environment()
        .get_template("report.html")
        .render(
            words=words,
            title=title,
            summary=summary,
            hierarchy=breakdown.front(),
            judgement=[*overrides_part(contents), *scenarios_part(contents)],
            overview=overview(contents),
            performance=performance,
            input_notes=input_notes(contents),
            pages=_series_pages(contents, breakdown),
            provenance=provenance(contents),
            style=_asset("uplot/uPlot.min.css", "report.css"),
            first_script=scripts[0],
            last_script=scripts[1],
            policy=_content_policy(scripts),
            chart_words=words.section("locale") | {"periods": words.section("period")},
        )
    )


def render_parts(words: Wording, title: str, parts: Sequence[Part]) -> str:
    """A page of parts without charts, and so without scripts."""
    template = _environment().get_template("parts.html")
    return template.render(words=words, title=title, parts=parts, style=_asset("report.css"))


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        trim_blocks=True,
        undefined=StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    return environment


def provenance(contents: Contents) -> list[str]:
    words, manifest = contents.words, contents.run.manifest
    lines = [
        words(
            "page.run",
            run=manifest.run_id,
            job=manifest.job,
            day=words.day(manifest.created),
            time=f"{manifest.created:%H:%M}",
            version=manifest.versions.get("prever", ""),
        ),
        words(
            "page.source", source=_short_source(manifest.source), digest=manifest.input_hash[:16]
        ),
    ]
    if manifest.revises:
        lines.append(words("page.revises", run=manifest.revises))
    if as_of := manifest.settings.get("as_of"):
        lines.append(words("page.as_of", as_of=str(as_of)))
        if manifest.settings.get("regressors") or manifest.settings.get("events"):
            lines[-1] += " " + words("page.known_ahead")
    return lines


def _short_source(source: str) -> str:
    """A report is passed around, and should not tell how its author's disk is laid out."""
    return source if "://" in source else PureWindowsPath(source).name or source


def _asset(*names: str) -> Markup:
    folder = files(__package__ or "") / "assets"
    return Markup("\n".join(folder.joinpath(name).read_text(encoding="utf-8") for name in names))


def _content_policy(scripts: Sequence[str]) -> str:
    """The browser runs our own two scripts only, and makes no request."""
    digests = [
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts
    ]
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src {allowed}"


def _series_pages(contents: Contents, breakdown: Breakdown) -> list[SeriesPage]:
    parts = evidence(contents)
    return [
        SeriesPage(
            anchor,
            replace(part, blocks=[*part.blocks, *breakdown.blocks(name)]),
            [Item(n.text) for n in contents.attention.concerns.get(name, ()) if n.kind != "weak"],
            parts.get(name, ()),
            f"prever report --run {shlex.quote(contents.run.id)} --series={shlex.quote(name)}",
        )
        for name, anchor in contents.anchors.items()
        for part in [forecast_part(contents, name)]
    ]
