"""Whether the models left only noise, and whether the series stayed the same process."""

from statistics import NormalDist

import numpy as np

from ..blocks import Block, Chart, Layer, Part, Table, time_chart
from ..digits import Digits
from ..rivals import starred
from .series_results import MOST_POINTS, SIGNIFICANCE, SeriesResults

_TESTS = (
    "ljung_box",
    "box_pierce",
    "zero_mean",
    "jarque_bera",
    "shapiro_wilk",
    "lilliefors",
    "arch_lm",
    "ljung_box_squared",
)
# One test speaks for each property: with eight, chance alone would often raise a flag.
_FAULTS = ("ljung_box", "zero_mean", "jarque_bera", "arch_lm")
_FEW_RESIDUALS = 30


def residuals(results: SeriesResults) -> Part:
    words = results.words
    p_values = {(row["model"], row["test"]): row["p_value"] for row in results.rows("diagnostics")}
    tested = [
        m for m in results.members if any(p_values.get((m, test)) is not None for test in _TESTS)
    ]
    if results.outlook.exact:  # the residuals are rounding errors
        return results.part("residuals", [words("residuals.exact")])
    if not tested:
        return results.part("residuals", [words("residuals.none")])
    model = tested[0]
    run = {test: p for test in _FAULTS if (p := p_values.get((model, test))) is not None}
    faults = [words(f"residuals.{test}", p=p) for test, p in run.items() if p < SIGNIFICANCE]
    key = "faults" if faults else "clean" if len(run) == len(_FAULTS) else "partly"
    sentences = [
        words(f"residuals.{key}", model=model, faults=faults),
        words("residuals.unused") if run.get("ljung_box", 1) < SIGNIFICANCE else "",
        words("residuals.limits")
        if min(run.get("jarque_bera", 1), run.get("arch_lm", 1)) < SIGNIFICANCE
        else "",
    ]
    if 0 < (n := len(results.columns("residuals", model=model)["ds"])) < _FEW_RESIDUALS:
        sentences.append(words("residuals.few", n=n))

    rows = [
        [words.name("test", test), *(starred(words, p_values.get((m, test))) for m in tested)]
        for test in _TESTS
    ]
    head = [words("column.test"), *map(words.model, tested)]
    table = Table(words("residuals.tests"), head, rows, note=words("residuals.note"), style="wraps")
    return results.part("residuals", sentences, [*_charts(results, model), table])


def _charts(results: SeriesResults, model: str) -> list[Block]:
    words, path = results.words, results.path("residuals", model=model)
    if not len(path["ds"]):
        return []
    ordered = np.sort(results.columns("residuals", model=model)["residual"])
    ranks = np.unique(np.linspace(0, len(ordered) - 1, MOST_POINTS).round().astype(int))
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / len(ordered)) for rank in ranks]).round(
        4
    )
    ends, unit = normal[[0, -1]] if len(normal) > 1 else normal, words("axis.deviations")
    quantiles = [
        Layer(
            "thin", "orange", ends, ordered.mean() + ordered.std() * ends, words("legend.normal")
        ),
        Layer("dots", "blue", normal, ordered[ranks], words("legend.residuals")),
    ]
    bars = Layer("bars", "blue", path["ds"], path["residual"])
    return [
        time_chart(words, words("residuals.plot", model=model), unit, [bars], height=190),
        *results.correlogram(words("residuals.acf"), "acf", applied_to="residuals", model=model),
        Chart(words("residuals.qq"), unit, quantiles, "number", words("axis.quantile"), height=240),
    ]


def stability(results: SeriesResults) -> Part:
    words, whole = results.words, results.columns("stability")
    if not len(whole["ds"]):
        return results.part("stability", [words("stability.none")])
    # A crossing may lie anywhere, so a long path is thinned, not cut.
    kept = np.argsort(whole["ds"])[:: -(-len(whole["ds"]) // MOST_POINTS)]
    paths = {
        "cusum": (-whole["cusum_bound"], whole["cusum_bound"]),
        "cusum_squares": (whole["cusum_squares_lo"], whole["cusum_squares_hi"]),
    }
    sentences, blocks = [], []
    for name, (low, high) in paths.items():
        outside = whole["ds"][(whole[name] < low) | (whole[name] > high)]
        if len(outside):
            sentences.append(words(f"stability.{name}_crossed", ds=int(outside.min())))
        elif np.isfinite(high + whole[name]).any():
            sentences.append(words(f"stability.{name}_inside"))
        ds = whole["ds"][kept]
        layers = [
            Layer("band", "outer", ds, low[kept], words("legend.bounds"), high[kept]),
            Layer("line", "blue", ds, whole[name][kept], words(f"stability.{name}")),
        ]
        digits = Digits(1 if name == "cusum" else 2)
        blocks.append(
            time_chart(
                words,
                words(f"stability.{name}"),
                words(f"stability.{name}_unit"),
                layers,
                digits=digits,
            )
        )
    return results.part("stability", sentences or [words("stability.none")], blocks)
