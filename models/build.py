"""From a registry name or a printed specification to a model that is ready to fit."""

import dataclasses
import difflib
from importlib import import_module
from typing import Any

from .interface import Model, ModelError
from .preparation.adapted import Adapted
from .preparation.transforms import TransformChoice
from .printed import parse_printed
from .registry import OF_THE_PANEL, REGISTRY


def build_model(
    spec: str, *, transform: TransformChoice = "auto", bias_adjust: bool = False, **options: Any
) -> Adapted:
    """Each model takes those `options` that it has a field for; None leaves its default."""
    options = {name: value for name, value in options.items() if value is not None}
    name, printed = spec.strip().lower(), None
    if name in OF_THE_PANEL:
        raise ModelError(f"{name} is not fitted to one series; use `prever run --models {name}`")
    if name not in REGISTRY and (printed := parse_printed(spec)):
        name, options = printed.name, options | printed.options
    if name in REGISTRY:
        module, _, attribute = REGISTRY[name].target.partition(":")
        kind = getattr(import_module(f".{module}", __package__), attribute)
        fields = {field.name for field in dataclasses.fields(kind) if field.init}
        model = kind(**{key: value for key, value in options.items() if key in fields})
        entry = REGISTRY[name]
        if options.get("seasonal"):  # the user asked for the model's own season
            entry = dataclasses.replace(entry, spare_periods=0)
        return Adapted(model, entry, transform, bias_adjust, printed=spec if printed else "")
    family, model = _parse(spec.strip(), options)
    return Adapted(model, REGISTRY[family], transform, bias_adjust, exact=True)


def _parse(spec: str, options: dict[str, Any]) -> tuple[str, Model]:
    from .arima_spec import parse_arima

    if (model := parse_arima(spec, **options)) is not None:
        return "arima", model
    from .smoothing.ets import parse_ets

    if (model := parse_ets(spec)) is not None:
        return "ets", model
    close = difflib.get_close_matches(spec.lower(), [*REGISTRY, *OF_THE_PANEL], n=1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    raise ModelError(
        f"unknown model {spec!r}; {hint}give a specification such as ARIMA(0,1,1)(0,1,1)[12] "
        f"or ETS(M,Ad,M), or one of {', '.join(REGISTRY)}"
    )
