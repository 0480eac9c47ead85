"""What all groups of settings share."""

from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

Group = TypeVar("Group", bound="Options")


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def only(self, group: type[Group]) -> Group:
        return group.model_construct(**{name: getattr(self, name) for name in group.model_fields})


def _split_commas(value: object) -> object:
    if value is None:
        return ()
    if isinstance(value, str):
        return tuple(name.strip() for name in value.split(",") if name.strip())
    return value


Names = Annotated[tuple[str, ...], BeforeValidator(_split_commas)]
"""A list, or one comma-separated string."""
