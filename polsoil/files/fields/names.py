"""Which property names the features of a vector file."""

import re

import numpy as np
import pandas as pd

from polsoil._errors import PolsoilError, inform, listed, suggest
from polsoil.files.fields.outlines import FEATURE_ID
from polsoil.observations.inputs import INPUTS

_NAME_KEYS = ("field_id", "id", "name", *INPUTS["field_id"].spellings)
_FIELD_KEYS = (*_NAME_KEYS, FEATURE_ID, "fid", "objectid", "class")
_CLASS_KEYS = ("field_id", "class", "id", "name", "fid")


def _as_text(value: object) -> str:
    """A column of whole numbers with a gap in it comes as floats."""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.0f}" if value.is_integer() else str(value)
    return "" if value is None else str(value).strip()


def text_of(properties: pd.DataFrame, key: str) -> pd.Series:
    """Return a property in any letter case, as text; empty where a feature lacks it."""
    values = pd.Series("", properties.index, dtype=object)
    for column in properties.columns:
        if str(column).lower() == key.lower():
            values = values.mask(values == "", properties[column].map(_as_text))
    return values


def _is_unique(names: pd.Series) -> bool:
    return bool((names != "").any()) and not names[names != ""].duplicated().any()


def _guessed_key(properties: pd.DataFrame, are_classes: bool) -> str | None:
    columns = {key: text_of(properties, key) for key in (_CLASS_KEYS if are_classes else _FIELD_KEYS)}
    usable = [
        key for key, names in columns.items() if ((names != "").any() if are_classes else _is_unique(names))
    ]
    return min(usable, key=lambda key: not are_classes and (columns[key] == "").any(), default=None)


def names_of(properties: pd.DataFrame, key: str | None, where: str, are_classes: bool) -> list[str]:
    """Return a name for each feature. Only a key that the user gives may merge fields."""
    if (
        key
        and key.lower() == "id"
        and not (text_of(properties, key) != "").any()
        and FEATURE_ID in properties
    ):
        key = FEATURE_ID
    if key and not (text_of(properties, key) != "").any():
        known = [str(name) for name in properties.columns if name != FEATURE_ID]
        cure = suggest(key, known) if known else "it has none, so leave out --field-key."
        raise PolsoilError(f"{where} has no property '{key}': {cure}")
    positions = pd.Series(np.arange(1, len(properties) + 1), properties.index).astype(str)
    if not (chosen := key or _guessed_key(properties, are_classes)):
        for usual in _NAME_KEYS:
            if (names := text_of(properties, usual)).nunique() > len(names) / 2:
                inform(
                    f"The features of {where} are named by '{usual}', with their number where that repeats."
                )
                is_shared = names.duplicated(keep=False) | (names == "")
                return list(names.mask(is_shared, (names + " (feature " + positions + ")").str.strip()))
        inform(
            f"No usual property tells the features of {where} apart, so they are numbered: see --field-key."
        )
        return list(positions)
    if not key and chosen != "field_id":
        inform(f"The features of {where} are named by '{chosen}'; --field-key chooses another property.")
    names = text_of(properties, chosen)
    names = names.mask(names == "", "feature " + positions)
    if (repeated := list(names[names.duplicated()].unique())) and not are_classes:
        inform(f"Features with one '{chosen}' are merged into one field: {listed(repeated)}.")
    return list(names)


def in_natural_order(names: list[str]) -> list[str]:
    """Sort names so that field 2 comes before field 10."""
    return sorted(
        names,
        key=lambda name: [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", name)],
    )
