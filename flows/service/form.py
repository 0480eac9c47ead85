"""The flow's parameters, and so the form in the Prefect UI, made from the settings model."""

import inspect
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import Field
from pydantic.fields import FieldInfo

from ...tasks.settings import DeliveryOptions, ForecastOptions, ReadOptions, ServeOptions, Settings
from ...tasks.settings.loading import load_settings

_GUESSED = "auto"
_FIRST = (
    "input",
    "horizon",
    "title",
    "language",
    "country",
    "as_of",
    "models",
    "regressors",
    "job",
)
_NOT_IN_FORM = ("direct", *ServeOptions.model_fields)

FIELDS = tuple(
    name
    for name in dict.fromkeys(
        [*_FIRST, *ForecastOptions.model_fields, *ReadOptions.model_fields, *Settings.model_fields]
    )
    if name not in _NOT_IN_FORM
)


def form_signature() -> inspect.Signature:
    return inspect.Signature([_parameter(name, Settings.model_fields[name]) for name in FIELDS])


def to_form(settings: Settings) -> dict[str, Any]:
    """The values that differ from the defaults, as flow parameters."""
    values = {name: getattr(settings, name) for name in FIELDS}
    return {
        name: _form_value(name, value)
        for name, value in values.items()
        if value != Settings.model_fields[name].default
    }


def from_form(parameters: Mapping[str, Any]) -> Settings:
    """An empty field takes its default."""
    # The UI's text boxes take line breaks. A separator may be a space or a tab.
    trimmed = {
        name: value.strip("\r\n" if name == "separator" else None)
        if isinstance(value, str)
        else value
        for name, value in parameters.items()
    }
    given = {
        name: value
        for name, value in trimmed.items()
        if value != "" and not (value == _GUESSED and _is_optional_choice(name))
    }
    return load_settings(None, given)


def _form_value(name: str, value: Any) -> object:
    if name in DeliveryOptions.model_fields and isinstance(value, tuple):
        return "\n".join(value)
    if isinstance(value, tuple):
        return list(value) if any("," in item for item in value) else ",".join(value)
    return str(value) if isinstance(value, Path) else value


def _plain_type(field: FieldInfo) -> Any:
    """The UI loses values in unions and lists, so each field gets one simple type."""
    kind = field.annotation
    if get_origin(kind) in (Union, types.UnionType):
        kind = next(option for option in get_args(kind) if option is not type(None))
    return kind if kind in (int, float, bool) or get_origin(kind) is Literal else str


def _is_optional_choice(name: str) -> bool:
    field = Settings.model_fields.get(name)
    return field is not None and field.default is None and get_origin(_plain_type(field)) is Literal


def _parameter(name: str, field: FieldInfo) -> inspect.Parameter:
    kind, default = _plain_type(field), _form_value(name, field.default)
    # The form is one flat list, with no way to fold a part of it.
    extra: dict[str, Any] = {"title": field.title if name in _FIRST else f"Advanced: {field.title}"}
    if _is_optional_choice(name):
        extra["enum"] = [_GUESSED, *get_args(kind)]
        kind, default = str, _GUESSED
    elif kind is str and default is None:
        default = ""
    described = Field(default, description=field.description, json_schema_extra=extra)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=described, annotation=kind
    )
