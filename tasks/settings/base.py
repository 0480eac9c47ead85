"""What all groups of settings share."""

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


Names = Annotated[tuple[str, ...], BeforeValidator(_split_commas)]
"""A list, or one comma-separated string."""
