"""Flat command-line flags made from a settings model, so that the two cannot drift apart."""

import functools
import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from cyclopts import Group, Parameter
from pydantic.fields import FieldInfo

from ...tasks.settings import DeliveryOptions, ForecastOptions, ReadOptions, ReportOptions
from ...tasks.settings.base import Options
from ...tasks.settings.loading import load_settings

Result = TypeVar("Result")

_REPEATED = ("deliver", "notify")
_GROUPS = {
    ForecastOptions: Group("Forecasting", sort_key=2),
    ReadOptions: Group("Reading the input (each is guessed unless given)", sort_key=3),
    ReportOptions: Group("Report", sort_key=4),
    DeliveryOptions: Group("Getting the results to people", sort_key=5),
}


def settings_flags(
    model: type[Options], only: Collection[str] | None = None, exclude: Collection[str] = ()
) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Replace a command's keyword `settings` by `--config` and a flag for each field of `model`.

    The command receives the validated model. A field named like one of the command's own
    parameters gets no flag.
    """

    def decorate(command: Callable[..., Result]) -> Callable[..., Result]:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.name != "settings"]
        names = [
            name
            for name in model.model_fields
            if (only is None or name in only) and name not in (*exclude, *signature.parameters)
        ]

        @functools.wraps(command)
        def with_settings(*args: Any, config: Path | None = None, **keywords: Any) -> Result:
            flags = {name: keywords.pop(name, None) for name in names}
            return command(*args, settings=load_settings(config, flags, model), **keywords)

        config = Parameter(help="A TOML file of settings. Flags win over it.")
        parameters = [
            *own,
            _keyword("config", Annotated[Path | None, config]),
            *(_flag(name, model.model_fields[name]) for name in names),
        ]
        del with_settings.__wrapped__
        vars(with_settings)["__signature__"] = signature.replace(parameters=parameters)
        with_settings.__annotations__ = {
            p.name: p.annotation for p in parameters if p.annotation is not p.empty
        }
        return with_settings

    return decorate


def _keyword(name: str, annotation: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=annotation)


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    """Values stay text here: the model checks them, with the same words as for a config file."""
    group = next((g for model, g in _GROUPS.items() if name in model.model_fields), "Parameters")
    kinds = (field.annotation, *get_args(field.annotation))
    choices = [str(c) for kind in kinds if get_origin(kind) is Literal for c in get_args(kind)]
    text = field.description or ""
    if choices:
        text += f" One of {', '.join(choices)}."
    if field.default_factory is None and field.default not in (None, (), False):
        text += f" Default: {'on' if field.default is True else field.default}."
    if bool in kinds:
        negative = None if field.default else ()
        switch = Parameter(help=text, group=group, negative=negative, show_default=False)
        return _keyword(name, Annotated[bool | None, switch])
    if name in _REPEATED:
        many = Parameter(help=text, group=group, negative=(), json_list=False, show_default=False)
        return _keyword(name, Annotated[list[str] | None, many])
    value = Parameter(help=text, group=group, allow_leading_hyphen=name == "missing")
    return _keyword(name, Annotated[str | None, value])
