"""What all groups of settings share."""

import os
import re
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Group = TypeVar("Group", bound="Options")


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def only(self, group: type[Group]) -> Group:
        return group.model_construct(**{name: getattr(self, name) for name in group.model_fields})


def setting(default: object, title: str, description: str, **limits: Any) -> Any:
    """`title` labels the form's field; `description` is its help there and on the command line."""
    return Field(default, title=title, description=description, **limits)


def _split_commas(value: object) -> object:
    if value is None:
        return ()
    if isinstance(value, str):
        return tuple(name.strip() for name in value.split(",") if name.strip())
    return value


def _split_outside_brackets(value: object) -> object:
    if isinstance(value, str):
        return tuple(
            filter(None, map(str.strip, re.split(r",(?![^()]*(?:\([^()]*\)[^()]*)*\))", value)))
        )
    return _split_commas(value)


def _split_lines(value: object) -> object:
    if isinstance(value, str):
        return tuple(line.strip() for line in value.splitlines() if line.strip())
    return () if value is None else value


def _paths_as_text(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_paths_as_text(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


Addresses = Annotated[
    tuple[str, ...], BeforeValidator(_split_lines), BeforeValidator(_paths_as_text)
]
"""A list, or text with one on each line, since an address may hold a comma."""

Names = Annotated[tuple[str, ...], BeforeValidator(_split_commas)]
"""A list, or one comma-separated string."""

Specifications = Annotated[tuple[str, ...], BeforeValidator(_split_outside_brackets)]
"""The same, where a comma within brackets belongs to its name."""
