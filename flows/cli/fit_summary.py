"""A fitted model as `prever fit` prints it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from rich.cells import cell_len

from .terminal import printable, results

Record = dict[str, Any]

_METHODS = {
    "ml": "maximum likelihood",
    "css": "conditional least squares",
    "yule_walker": "Yule-Walker",
    "em": "the EM algorithm",
}
_STANDARD_ERRORS = {
    "hessian": "from the Hessian",
    "opg": "from the outer product of scores",
    "sandwich": "from the sandwich",
}
_TESTS = {
    "ljung_box": ("Ljung-Box", "no autocorrelation"),
    "box_pierce": ("Box-Pierce", "no autocorrelation"),
    "jarque_bera": ("Jarque-Bera", "normal"),
    "shapiro_wilk": ("Shapiro-Wilk", "normal"),
    "lilliefors": ("Lilliefors", "normal"),
    "zero_mean": ("t test", "zero mean"),
    "arch_lm": ("ARCH-LM", "constant variance"),
    "ljung_box_squared": ("Ljung-Box on squares", "constant variance"),
}
_CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC"}
_BOUNDED = ("sigma2", "omega")  # zero is a variance's boundary, where a z test does not hold
_LIMITS = {
    "plain": "",
    "parameters": ", with the doubt in the parameters",
    "bootstrap": ", with the doubt in the parameters and bootstrapped residuals",
}
_CANDIDATES_SHOWN = 8


def show(fit: Record, bias_adjust: bool) -> None:
    _heading(fit)
    _parameters(fit)
    _line(f"\nsigma^2 {_number(fit['sigma2'])}   log-likelihood {_fixed(fit['loglik'])}")
    criteria = (f"{label} {_fixed(fit[name])}" for name, label in _CRITERIA.items())
    _line("   ".join([*criteria, f"observations used {fit['n_used']}"]))
    _diagnostics(fit["diagnostics"])
    _table(
        "One more term (likelihood-ratio test)",
        ["Term", "Estimate", "Std. error", "AICc", "LR", "p-value"],
        (
            [
                row["term"],
                _number(row["estimate"]),
                _number(row["std_error"]),
                _fixed(row["aicc"]),
                _fixed(row["statistic"]),
                _p(row["p_value"]),
            ]
            for row in fit["overfitting"]
        ),
    )
    _candidates(fit["candidates"])
    _forecast(fit, bias_adjust)
    if fit["notes"]:
        _line("\nNotes", "bold")
        for note in fit["notes"]:
            _line(f"  {note}")


def _heading(fit: Record) -> None:
    name = fit["series"] if fit["transform"] == "none" else f"{fit['transform']} {fit['series']}"
    method = f", by {_METHODS[fit['method']]}" if fit["method"] in _METHODS else ""
    missing = f", {fit['n_missing']} missing" if fit["n_missing"] else ""
    _line(f"{fit['spec']} for {name}{method}", "bold")
    _line(
        f"{fit['first']} to {fit['last']}: {fit['n_periods']} {fit['frequency']} periods{missing}"
    )
    if fit["equation"]:
        _line(f"\n{fit['equation']}")


def _parameters(fit: Record) -> None:
    """Columns that no parameter has are left out."""
    rows = fit["parameters"]
    kind = None if fit["method"] == "yule_walker" else fit["standard_errors"]
    has_errors = any(math.isfinite(row["std_error"]) for row in rows.values())
    has_limits = any("lo_95" in row for row in rows.values())
    header = ["Name", "Estimate"] + ["Std. error", "z", "p-value"] * has_errors
    lines = []
    for name, row in rows.items():
        line = [name, _number(row["estimate"])]
        if has_errors:
            testable = row["std_error"] > 0 and not name.startswith(_BOUNDED) and name != "nu"
            z = row["estimate"] / row["std_error"] if testable else math.nan
            line += [_number(row["std_error"]), _fixed(z), _p(math.erfc(abs(z) / math.sqrt(2)))]
        lines.append(
            line + [_number(row.get(k, math.nan)) for k in ("lo_95", "hi_95")] * has_limits
        )
    source = f" (standard errors {_STANDARD_ERRORS[kind]})" if kind and has_errors else ""
    _table(f"Parameters{source}", header + ["Lo 95", "Hi 95"] * has_limits, lines)


def _diagnostics(tests: list[Record]) -> None:
    done = [row for row in tests if math.isfinite(row["p_value"])]
    _table(
        "Tests on the standardised residuals",
        ["Test", "Null hypothesis", "Statistic", "p-value", ""],
        (
            [
                *_TESTS.get(row["test"], (row["test"], "")),
                _fixed(row["statistic"], 3),
                _p(row["p_value"]),
                "rejected at 5%" if row["p_value"] < 0.05 else "",
            ]
            for row in done
        ),
        names=2,
    )
    for note in dict.fromkeys(row["note"] for row in tests if row["note"]):
        skipped = [_TESTS[row["test"]][0] for row in tests if row["note"] == note]
        _line(f"  {', '.join(skipped)}: {note}" if done else f"\nNo residual tests. {note}")


def _candidates(candidates: list[Record]) -> None:
    if len(candidates) < 2:
        return
    best = sorted(candidates, key=lambda row: -row["weight"])[:_CANDIDATES_SHOWN]
    _table(
        f"Candidates (the best {len(best)} of {len(candidates)}; * selected)",
        ["Model", *_CRITERIA.values(), "Weight"],
        (
            [
                row["spec"] + " *" * bool(row["selected"]),
                *(_fixed(row[name]) for name in _CRITERIA),
                "rejected" if row["note"] and not row["weight"] else _fixed(row["weight"], 3),
            ]
            for row in best
        ),
    )


def _forecast(fit: Record, bias_adjust: bool) -> None:
    rows, point = fit["forecast"], "mean" if bias_adjust else "median"
    columns = [
        "forecast",
        *(name for row in rows[:1] for name in row if name[:3] in ("lo_", "hi_")),
    ]
    size = max((abs(row["forecast"]) for row in rows), default=0.0)
    width = min((row["hi_80"] - row["lo_80"] for row in rows), default=0.0) or size
    # Five digits of the forecast, and more where the limits would otherwise look alike.
    digits = max(4 - _magnitude(size), 1 - _magnitude(width), 0)

    def cell(value: float) -> str:
        return _fixed(value, digits) if digits <= 9 and size < 1e15 else f"{value:.6g}"

    _table(
        (
            "Forecast"
            if fit["transform"] == "none"
            else f"Forecast (the {point}, in the data's units)"
        )
        + _LIMITS[fit["limits"]],
        ["Period", *(name.replace("_", " ").capitalize() for name in columns)],
        ([row["period"], *(cell(row[name]) for name in columns)] for row in rows),
    )


def _table(
    title: str, header: Sequence[str], lines: Iterable[Sequence[str]], names: int = 1
) -> None:
    """The first `names` columns hold text. A narrow terminal wraps lines, and cuts no digit."""
    rows = [[printable(cell) for cell in line] for line in (header, *lines)]
    if len(rows) == 1:
        return
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    _line(f"\n{title}", "bold")
    for number, row in enumerate(rows):
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (
            cell + pad if position < names else pad + cell
            for position, (cell, pad) in enumerate(zip(row, pads, strict=True))
        )
        _line(f"  {'  '.join(cells)}".rstrip(), None if number else "dim")


def _line(text: str, style: str | None = None) -> None:
    results.print(printable(text), style=style)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(value)) if value > 0 else 0


def _fixed(value: float, digits: int = 2) -> str:
    return f"{value:z.{digits}f}" if math.isfinite(value) else "-"


def _number(value: float) -> str:
    size = abs(value)
    if not math.isfinite(value) or size == 0 or 0.01 <= size < 100:
        return _fixed(value, 4)
    return _fixed(value, 2 if size < 1000 else 1) if 100 <= size < 1e12 else f"{value:.4g}"


def _p(value: float) -> str:
    return "<0.001" if value < 0.001 else _fixed(value, 3)
