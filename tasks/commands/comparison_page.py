"""The page of `prever compare`: the report's comparison part, for each series and horizon."""

from pathlib import Path

from ..errors import UserError
from ..report import rivals
from ..report.blocks import Block, Part
from ..report.page import render_parts
from ..report.run import records
from ..report.wording import Wording
from .compare import Comparison, Verdict


class _AsGiven(Wording):
    def model(self, name: str) -> str:
        return name


def write_comparison(path: Path, found: Comparison, language: str, title: str | None) -> None:
    words = _AsGiven(language)
    parts = [
        rivals.ranks_part(
            words,
            f"{words('ranks.title')}: {words('scope.ahead', n=horizon)}",
            *ranked,
            f"ranks-{horizon}",
        )
        for horizon, ranked in found.ranks.items()
    ]
    parts += [_part(words, verdict, f"s{n}") for n, verdict in enumerate(found.verdicts, 1)]
    try:
        path.write_text(render_parts(words, title or words("comparison.title"), parts), "utf-8")
    except OSError as error:
        raise UserError(
            f"{path} cannot be written ({error.strerror}). Name another --page."
        ) from None


def _part(words: Wording, verdict: Verdict, name: str) -> Part:
    tables = {table: records(frame) for table, frame in verdict.tables.items()}
    scope, members = words("scope.ahead", n=verdict.horizon), rivals.judged(tables["mcs"])
    title = f"{verdict.series}: {scope}"
    if len(members) < 2:
        return Part(name, title, words("comparison.too_few", n=verdict.periods))
    models, pairs = [row["model"] for row in members], rivals.pairs_of(tables["comparisons"])
    blocks: list[Block] = [
        rivals.matrix(words, pairs, models, scope, "textbook"),
        rivals.set_table(words, members),
        *rivals.further_tests(words, models, tables["comparisons"], tables["diagnostics"]),
    ]
    return Part(name, title, rivals.set_verdict(words, members), blocks)
