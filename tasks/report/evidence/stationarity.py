"""Transform and differencing, with the three tests and the correlograms."""

from ..blocks import Block, Cell, Folded, Part, Table
from ..wording import Wording
from .series_results import SIGNIFICANCE, Record, SeriesResults

_KPSS_TABLE = (0.01, 0.10)
_OTHER_TABLES = (0.01, 0.99)
_TERMS = ("none", "constant", "trend", "seasons")


def stationarity(results: SeriesResults) -> Part:
    words, tests = results.words, results.rows("stationarity")
    if not tests:
        return results.part("stationarity", [words("stationarity.none")])
    adjusted = [row for row in tests if row["applied_to"] == "adjusted_level"]
    given = [row for row in tests if not row["applied_to"].startswith("adjusted")]
    chosen, verdicts = given[0], {row["applied_to"]: row["verdict"] for row in given}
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
    if adjusted:
        sentences.append(words("stationarity.adjusted", verdict=adjusted[0]["verdict"]))
    details = results.rows("unit_roots", applied_to="level")
    for row in details:
        if (
            row["test"] == "zivot_andrews"
            and row["p_value"] < SIGNIFICANCE
            and verdicts["level"] not in ("stationary", "trend_stationary")
        ):
            sentences.append(
                words("stationarity.broken", ds=int(row["break_ds"]), p=row["p_value"])
            )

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
    if details:
        blocks.append(Folded(words("stationarity.folded"), [_details(results, details)]))
    return results.part("stationarity", sentences, blocks)


def _details(results: SeriesResults, tests: list[Record]) -> Table:
    words, critical = results.words, ("critical_1", "critical_5", "critical_10")

    def title(row: Record) -> str:
        name, _, wave = row["test"].rpartition("_")
        if wave.isdigit():
            return words(f"test.{name}_wave", n=int(wave))
        date = "" if row["break_ds"] is None else f" ({words.period(int(row['break_ds']))})"
        return words.name("test", row["test"]) + date

    rows = [
        [
            title(row),
            words.name("terms", row["terms"]),
            f"{words.number(row['lags'])} ({words.name('lag_choice', row['lag_choice'])})",
            *(words.number(row[name], 2) for name in ("statistic", *critical)),
            _p_value(row, words),
        ]
        for row in sorted(
            tests,
            key=lambda row: (row["terms"] == "seasons", row["test"], _TERMS.index(row["terms"])),
        )
    ]
    head = results.head("test", "terms", "lags", "statistic", *critical, "p_value")
    note = words("stationarity.details_note")
    return Table(words("stationarity.details"), head, rows, note=note, half=False)


def _p_value(row: Record, words: Wording) -> str:
    """One that was read from a table stops at the table's ends."""
    p, test = row["p_value"], row["test"]
    low, high = _KPSS_TABLE if test == "kpss" else _OTHER_TABLES
    if test.startswith(("kpss", "hegy", "zivot")) and not low < round(p, 9) < high:
        return ("≤" if p < SIGNIFICANCE else "≥") + words.number(p, 2)
    return words.p_value(p)


def _row(row: Record, words: Wording) -> list[str | Cell]:
    p, kpss = row["p_value"], row["test"] == "kpss"
    return [
        words.name("test", row["test"]),
        Cell(words.name("view", row["applied_to"]), "words"),
        Cell(words("stationarity.null_stationary" if kpss else "stationarity.null_root"), "words"),
        words.number(row["statistic"], 2),
        words.number(row["lags"]),
        _p_value(row, words),
        words("stationarity.rejected" if p < SIGNIFICANCE else "stationarity.not_rejected"),
    ]
