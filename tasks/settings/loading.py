"""Settings from a TOML file and from flags, with errors in the user's words."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ..decoding import decode
from ..errors import UserError
from . import Settings
from .base import Options

Model = TypeVar("Model", bound=Options)
_PATHS = ("input", "events", "overrides", "scenarios", "store", "reports", "deliver")
_PLAIN_REASONS = {
    "int_parsing": "it should be a whole number",
    "int_from_float": "it should be a whole number",
    "float_parsing": "it should be a number",
    "tuple_type": "it should be a list of text, or one text with commas",
    "string_type": "it should be text, in quotes",
    "bool_parsing": "it should be true or false",
}


def load_settings(
    config: Path | None, overrides: Mapping[str, Any], model: type[Model] = Settings
) -> Model:
    """`overrides` win over the file, and a value of None counts as not given.

    One config file serves every command, so a key that only other commands use is passed over.
    """
    from_file = _read_config(config, model) if config else {}
    given = {name: value for name, value in overrides.items() if value is not None}
    _check_names(given, list(model.model_fields), "")
    try:
        return model.model_validate({**from_file, **given})
    except ValidationError as error:
        raise UserError(
            "\n".join(_explain(problem, given, config) for problem in error.errors())
        ) from None


def _read_config(config: Path, model: type[Options]) -> dict[str, Any]:
    try:
        text = decode(config.read_bytes(), None).text
        document = tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except OSError as error:
        raise UserError(
            f"Cannot open the config file {config}: {error.strerror}. Check the path of --config."
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f"{config} is not valid TOML: {error}. Write one setting a line, such as horizon = 12, "
            "with text and Windows paths in single quotes."
        ) from None
    except UserError as error:
        raise UserError(f"{config} is not a text file. Save it as UTF-8.") from error
    values = _flatten(document, config)
    _check_names(values, [*Settings.model_fields, *model.model_fields], f" in {config}")
    return {
        name: _beside(config, value) if name in _PATHS else value
        for name, value in values.items()
        if name in model.model_fields
    }


def _beside(config: Path, value: Any) -> Any:
    """A relative path starts at the config file, wherever the command is run from."""
    if isinstance(value, list):
        return [_beside(config, item) for item in value]
    is_relative = isinstance(value, str) and value and not re.search(r"^~|[:${]", value)
    return str(config.parent / value) if is_relative else value


def _flatten(table: Mapping[str, Any], config: Path) -> dict[str, Any]:
    """Sections only group the keys, which may be spelled like the flags."""
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = key.strip().lower().replace("-", "_")
        entries = _flatten(value, config) if isinstance(value, dict) else {name: value}
        if repeated := entries.keys() & values.keys():
            raise UserError(f"{config} sets {min(repeated)!r} twice. Remove one of the two.")
        values |= entries
    return values


def _check_names(values: Mapping[str, Any], known: list[str], where: str) -> None:
    for name in values:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            remedy = (
                f"Did you mean {close[0]!r}?"
                if close
                else f"The settings are {', '.join(sorted(set(known)))}."
            )
            raise UserError(f"Unknown setting {name!r}{where}. {remedy}")


def _explain(problem: Mapping[str, Any], given: Mapping[str, Any], config: Path | None) -> str:
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    reason = _PLAIN_REASONS.get(problem["type"], reason.rstrip("."))
    if not problem["loc"]:
        return f"{reason}."
    name = str(problem["loc"][0])
    where = f"--{name.replace('_', '-')}" if name in given else f"{name} in {config}"
    value = (
        "" if name in ("notify", "deliver") else f" {problem['input']!r}"
    )  # a credential, perhaps
    return f"Bad value{value} for {where}: {reason}."
