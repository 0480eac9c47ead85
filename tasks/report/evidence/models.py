"""The models: what was tried, what was chosen, and the estimates."""

from ..blocks import Block, Cell, Equation, Item, Items, Part, Table
from ..wording import BLANK, Wording
from .formulas import localised, typeset
from .series_results import Record, SeriesResults

MOST_CANDIDATES = 6
MOST_PARAMETERS = 16
_CLEAR_WEIGHT = 0.5
_STARTING_STATE = "initial_season"


def models(results: SeriesResults) -> Part:
    words = results.words
    fits = {row["model"]: row for row in results.rows("fits")}
    members = [model for model in results.members if model in fits]
    if not members:
        return results.part("models", [words("models.none")])
    specs = [_described(fits[model], words) for model in members]
    sentences = [
        words(
            "models.members" if len(members) > 1 else "models.member", specs=specs, n=len(members)
        )
    ]
    blocks: list[Block] = []
    searches: list[list[Record]] = []
    for model in members:
        fit, candidates = fits[model], results.rows("candidates", model=model)
        candidates.sort(key=lambda row: (not row["selected"], -row["weight"]))
        searches.append(candidates)
        title = words("models.heading", spec=_described(fit, words), weight=results.members[model])
        blocks.append(
            Equation(title, typeset(fit["equation"] or "", words), words.sentences(fit["note"]))
        )
        blocks += [*_parameters(results, fit), *_candidates(results, candidates)]
    if len(widest := max(searches, key=len)) > 1:
        key = "models.clear" if widest[0]["weight"] >= _CLEAR_WEIGHT else "models.close"
        sentences.append(words(key, n=len(widest), **widest[0]))
    if failed := [row for row in fits.values() if row["status"] != "ok"]:
        items = [Item(words.sentences(row["reason"]), words.model(row["model"])) for row in failed]
        blocks.append(Items(words("models.failed"), items))
    return results.part("models", sentences, blocks)


def _described(fit: Record, words: Wording) -> str:
    """The specification, with the scale that it is on."""
    spec = (
        words.model(fit["model"])
        if fit["spec"] == fit["model"]
        else localised(words.phrase(fit["spec"]), words)
    )
    if fit["transform"] in (None, "none"):
        return spec
    key = "models.on_logs" if fit["transform"] == "log" else "models.on_scale"
    return words(
        key, spec=spec, transform=localised(fit["transform"], words).replace("boxcox", "Box-Cox ")
    )


def _parameters(results: SeriesResults, fit: Record) -> list[Table]:
    words, estimates = results.words, results.rows("parameters", model=fit["model"])
    if not estimates:
        return []
    rows = []
    telling = [row for row in estimates if not row["name"].startswith(_STARTING_STATE)]
    for row in telling[:MOST_PARAMETERS]:
        estimate, error = row["estimate"], row["std_error"]
        ratio = words.number(estimate / error, 1) if error and estimate is not None else BLANK
        rows.append([row["name"], words.significant(estimate), words.significant(error, 3), ratio])
    note = words(
        "models.fit", sigma2=words.significant(fit["sigma2"]), loglik=words.number(fit["loglik"], 1)
    )
    if any(row[2] == BLANK for row in rows):
        note += " " + words("models.no_error")
    if len(estimates) > len(rows):
        note += " " + words("models.more_parameters", n=len(estimates) - len(rows))
    return [
        Table(
            words("models.estimates"),
            results.head("parameter", "estimate", "std_error", "ratio"),
            rows,
            note=note,
        )
    ]


def _candidates(results: SeriesResults, candidates: list[Record]) -> list[Table]:
    if len(candidates) < 2:
        return []
    words, shown = results.words, candidates[:MOST_CANDIDATES]
    rows = [
        [
            words.phrase(row["spec"]) + " †" * bool(row["note"]),
            *(words.number(row[name], 1) for name in ("aic", "aicc", "bic")),
            Cell(words.percent(row["weight"]), share=row["weight"]),
        ]
        for row in shown
    ]
    remarks = dict.fromkeys(words.sentences(row["note"]) for row in shown if row["note"])
    note = words("models.shown", shown=len(shown), n=len(candidates))
    note += f" † {' '.join(remarks)}" * bool(remarks)
    head = [words("column.spec"), "AIC", "AICc", "BIC", words("column.weight")]
    chosen = [at for at, row in enumerate(shown) if row["selected"]]
    return [Table(words("models.candidates"), head, rows, note=note, chosen=chosen, style="wraps")]
