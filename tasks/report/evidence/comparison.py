"""Whether the models can be told apart, and how they are combined."""

from ..blocks import Block, Cell, Part, Table
from ..outlook import BENCHMARKS
from ..run import FINAL
from ..wording import BLANK
from .series_results import SIGNIFICANCE, Record, SeriesResults

_NEARLY_EQUAL = 0.02
Pairs = dict[tuple[str, str], tuple[float, float]]


def comparison(results: SeriesResults) -> Part:
    words, entries = results.words, results.rows("mcs")
    judged = [row for row in entries if row["p_value"] is not None]
    judged.sort(key=lambda row: (-row["p_value"], row["model"]))
    if results.outlook.exact:
        return results.part("comparison", [words("comparison.exact")])
    if len(judged) < 2:
        origins = results.outlook.origins
        return results.part(
            "comparison", [words("comparison.too_few" if origins else "comparison.none", n=origins)]
        )
    kept = [row["model"] for row in judged if row["included"]]
    key = "all_kept" if len(kept) == len(judged) else "one_kept" if len(kept) == 1 else "some_kept"
    sentences = [words(f"comparison.{key}", models=list(map(words.model, kept)), n=len(judged))]
    blocks: list[Block] = [_confidence_set(results, judged)]
    # Pooled errors overlap, and a short backtest may allow only the one-step test.
    for horizon, name in ((0, "pooled"), (1, "one_step")):
        if pairs := _pairs(results, horizon):
            sentences.append(_against_benchmarks(results, pairs, name))
            blocks.insert(0, _matrix(results, pairs, [row["model"] for row in judged], name))
            break
    return results.part("comparison", sentences, blocks)


def _pairs(results: SeriesResults, horizon: int) -> Pairs:
    """The statistic and p-value of each pair, in both orders; below zero the first did better."""
    pairs = {}
    for row in results.rows("comparisons", horizon=horizon):
        if row["p_value"] is not None and row["statistic"] is not None:
            pairs[row["model_a"], row["model_b"]] = row["statistic"], row["p_value"]
            pairs[row["model_b"], row["model_a"]] = -row["statistic"], row["p_value"]
    return pairs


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


def _matrix(results: SeriesResults, pairs: Pairs, models: list[str], scope: str) -> Table:
    words = results.words

    def cell(a: str, b: str) -> str | Cell:
        if (a, b) not in pairs:
            return "" if a == b else BLANK
        statistic, p = pairs[a, b]
        if p >= SIGNIFICANCE:
            return words.p_value(p)
        return Cell(
            f"{'↑' if statistic < 0 else '↓'} {words.p_value(p)}",
            "better" if statistic < 0 else "worse",
        )

    rows = [[words.model(a), *(cell(a, b) for b in models)] for a in models]
    title = words("comparison.matrix", scope=scope)
    head = [words("column.model"), *map(words.model, models)]
    return Table(title, head, rows, note=words("comparison.matrix_note"), half=False)


def _confidence_set(results: SeriesResults, judged: list[Record]) -> Table:
    words = results.words
    rows = [
        [
            words.model(row["model"]),
            Cell(words.p_value(row["p_value"]), share=row["p_value"]),
            words("comparison.kept" if row["included"] else "comparison.dropped"),
        ]
        for row in judged
    ]
    head = results.head("model", "p_value", "result")
    return Table(words("comparison.set"), head, rows, note=words("comparison.set_note"))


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
