"""Whether the models can be told apart, and how they are combined."""

from ..blocks import Block, Part, Table
from ..outlook import BENCHMARKS
from ..performance import SIMPLER
from ..rivals import Pairs, further_tests, judged, matrix, pairs_of, set_table, set_verdict
from ..run import FINAL
from .series_results import SIGNIFICANCE, SeriesResults

_NEARLY_EQUAL = 0.02


def comparison(results: SeriesResults) -> Part:
    words, members = results.words, judged(results.rows("mcs"))
    if results.outlook.exact:
        return results.part("comparison", [words("comparison.exact")])
    if len(members) < 2:
        origins = results.outlook.origins
        return results.part(
            "comparison", [words("comparison.too_few" if origins else "comparison.none", n=origins)]
        )
    sentences, models = [set_verdict(words, members)], [row["model"] for row in members]
    blocks: list[Block] = [set_table(words, members)]
    # Pooled errors overlap, and a short backtest may allow only the one-step test.
    for horizon, name in ((0, "pooled"), (1, "one_step")):
        if pairs := pairs_of(results.rows("comparisons", horizon=horizon)):
            scope = words(f"scope.{name}")
            sentences.append(_against_benchmarks(results, pairs, scope))
            blocks.insert(0, matrix(words, pairs, models, scope, "persistence"))
            break
    (series,) = results.rows("series")
    if (asked := series["horizon"]) > 1:
        pairs = pairs_of(results.rows("comparisons", horizon=asked))
        at_the_end = _against_benchmarks(results, pairs, words("scope.ahead", n=asked))
        sentences.append(at_the_end or words("comparison.untested_horizon", n=asked))
    one_step, own = results.rows("comparisons", horizon=1), results.rows("diagnostics")
    blocks += further_tests(words, [FINAL, *models], one_step, own)
    return results.part("comparison", sentences, blocks)


def _against_benchmarks(results: SeriesResults, pairs: Pairs, scope: str) -> str:
    """The test against the benchmark that was hardest to beat."""
    seasonal = results.outlook.season > 1
    tested = [name for name in BENCHMARKS[not seasonal :] if (FINAL, name) in pairs]
    if not tested:
        return ""
    benchmark = max(tested, key=lambda name: pairs[FINAL, name][0])
    statistic, p = pairs[FINAL, benchmark]
    key = "chance" if p >= SIGNIFICANCE else "better" if statistic < 0 else "worse"
    return results.words(f"comparison.{key}", benchmark=benchmark, p=p, scope=scope)


def combination(results: SeriesResults) -> Part:
    words, members = results.words, results.members
    if not members:
        return results.part("combination", [words("models.none")])
    heaviest, weight = next(iter(members.items()))
    equal = weight - min(members.values()) < _NEARLY_EQUAL
    key = "alone" if len(members) == 1 else "equal" if equal else "tilted"
    sentences = [words(f"combination.{key}", model=heaviest, weight=weight, n=len(members))]
    errors = {
        model: found["mae"]
        for model, found in results.accuracy.items()
        if found.get("mae") is not None
    }
    if len(members) > 1 and errors.keys() >= {FINAL, *members} and not results.outlook.exact:
        better = [words.model(model) for model in members if errors[model] < errors[FINAL]]
        sentences.append(
            words("combination.trails" if better else "combination.leads", models=better)
        )
        simpler = min(SIMPLER, key=lambda name: errors.get(name, errors[FINAL]))
        if (saved := 1 - errors.get(simpler, errors[FINAL]) / errors[FINAL]) >= 0.005:
            sentences.append(words("combination.simpler", model=simpler, saved=saved))

    weights = {(row["method"], row["model"]): row["weight"] for row in results.rows("weights")}
    models = list(dict.fromkeys([*members, *(model for _, model in weights)]))
    methods = list(dict.fromkeys([FINAL, *(method for method, _ in weights)]))
    rows = [
        [
            words.model(method if method == FINAL else f"combo_{method}"),
            *(words.percent(weights.get((method, model))) for model in models),
        ]
        for method in methods
    ]
    head = [words("column.method"), *map(words.model, models)]
    table = Table(
        words("combination.weights"),
        head,
        rows,
        note=words("combination.note"),
        chosen=[0],
        half=False,
    )
    return results.part("combination", sentences, [table] if len(models) > 1 else [])
