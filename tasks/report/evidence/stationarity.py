"""Transform and differencing, with the three tests and the correlograms."""

from ..blocks import Block, Cell, Part, Table
from ..wording import Wording
from .series_results import SIGNIFICANCE, Record, SeriesResults

_KPSS_TABLE = (0.01, 0.10)


def stationarity(results: SeriesResults) -> Part:
    words, tests = results.words, results.rows("stationarity")
    if not tests:
        return results.part("stationarity", [words("stationarity.none")])
    chosen = tests[0]
    verdicts = {row["applied_to"]: row["verdict"] for row in tests}
    sentences = [
        words(f"transform.{chosen['transform']}", power=chosen["box_cox_lambda"]),
        words("stationarity.level", verdict=verdicts["level"]),
    ]
    if "differenced" in verdicts:
        steps = [
            words(f"stationarity.{name}", n=chosen[name])
            for name in ("seasonal_d", "d")
            if chosen[name]
        ]
        sentences.append(
            words("stationarity.differenced", steps=steps, verdict=verdicts["differenced"])
        )
    else:
        sentences.append(words("stationarity.undifferenced"))

    blocks: list[Block] = []
    if tested := [row for row in tests if row["p_value"] is not None]:
        head: list[str | Cell] = [
            *results.head("test", "applied_to", "null", "statistic", "lags", "p_value", "result")
        ]
        head[1:3] = [Cell(text, "words") for text in results.head("applied_to", "null")]
        rows = [_row(row, words) for row in tested]
        blocks.append(
            Table(
                words("stationarity.tests"), head, rows, note=words("stationarity.note"), half=False
            )
        )
    for view in verdicts:
        for measure in ("acf", "pacf"):
            title = words(f"stationarity.{measure}", view=view)
            blocks += results.correlogram(title, measure, applied_to=view)
    return results.part("stationarity", sentences, blocks)


def _row(row: Record, words: Wording) -> list[str | Cell]:
    p, kpss = row["p_value"], row["test"] == "kpss"
    text = words.p_value(p)
    if kpss and not _KPSS_TABLE[0] < p < _KPSS_TABLE[1]:
        text = ("≤" if p < SIGNIFICANCE else "≥") + words.number(p, 2)
    return [
        words.name("test", row["test"]),
        Cell(words.name("view", row["applied_to"]), "words"),
        Cell(words("stationarity.null_stationary" if kpss else "stationarity.null_root"), "words"),
        words.number(row["statistic"], 2),
        words.number(row["lags"]),
        text,
        words("stationarity.rejected" if p < SIGNIFICANCE else "stationarity.not_rejected"),
    ]
