"""Checked settings: a misspelt key or an impossible value is refused in one line."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from polsoil._errors import PolsoilError, suggest


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"there is no key '{key}'; {suggest(str(key), cls.model_fields)}")
        return values

    @classmethod
    def parse(cls, values: object, where: str = "") -> Self:
        """Build from a config mapping. `where` is the mapping's own key, for messages."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join(str(part) for part in (where, *first["loc"]) if part != "")
            reason = first["msg"].removeprefix("Value error, ")
            raise PolsoilError(f"Config{f' at {key}' if key else ''}: {reason}") from None

    def replace(self, **changes: object) -> Self:
        """Return a checked copy with some keys changed."""
        return self.parse({**self.model_dump(), **changes})


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return nested settings, with some of their values replaced."""
    result = dict(base)
    for key, value in changes.items():
        is_section = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if is_section else value
    return result
