"""A folder that `polsoil fetch` has filled, and its manifest."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, StringConstraints, ValidationError

from polsoil._errors import PolsoilError
from polsoil._files import writing

MANIFEST, AREA = "manifest.json", "area.gpkg"
PLAIN_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,199}"  # which can name nothing outside its folder
_MARK = "polsoil_fetch"
_FORMAT = 1

Name = Annotated[str, StringConstraints(pattern=f"^{PLAIN_NAME}$")]


class Entry(BaseModel):
    """A file, or a folder of files that belong together."""

    url: str
    date: str = ""
    acquisition: str = ""
    version: str = ""
    state: Literal["fetched", "empty", "missing"] = "missing"
    """One that is `empty` holds nothing of the area."""


class Product(BaseModel):
    title: str
    licence: str
    citation: str
    note: str = ""
    inputs: tuple[str, ...] = ()
    """Those that it gives to `retrieve`. Radar has none."""
    yields_to: str = ""
    is_listed: bool = True
    """False if its catalogue did not answer the last time."""
    files: dict[Name, Entry] = {}


class Manifest(BaseModel):
    polsoil_fetch: int = _FORMAT
    polsoil_version: str
    is_made_up: bool = False
    """True for the folder that `polsoil example` writes."""
    bounds_deg: tuple[float, float, float, float]
    start: str
    end: str
    products: dict[Name, Product] = {}

    @staticmethod
    def is_in(folder: Path) -> bool:
        return (folder / MANIFEST).is_file() and (folder / AREA).is_file()

    @classmethod
    def of(cls, folder: Path) -> Self | None:
        """Read a folder's manifest, or return None for any other folder or a file."""
        path = folder / MANIFEST
        if not path.is_file() or not (
            mark := re.search(rf'"{_MARK}": *(\d+)'.encode(), text := path.read_bytes())
        ):
            return None
        if int(mark[1]) > _FORMAT:
            raise PolsoilError(f"{folder} was fetched by a later polsoil: upgrade this one.")
        try:
            return cls.model_validate_json(text)
        except ValidationError:
            raise PolsoilError(f"{path} is damaged: restore it, or fetch into another folder.") from None

    def save(self, folder: Path) -> None:
        with writing(folder / MANIFEST, overwrite=True) as draft:
            draft.write_text(self.model_dump_json(indent=1), encoding="utf-8")

    def held_in(self, folder: Path) -> list[str]:
        """Return the products that have any file."""
        return [
            name
            for name, product in self.products.items()
            if any((folder / name / file).exists() for file in product.files)
        ]

    def lacking_in(self, folder: Path) -> list[str]:
        """Return the products of which something that should be there is not."""
        return [
            name
            for name, product in self.products.items()
            if not product.is_listed
            or any(
                entry.state != "empty" and not (folder / name / file).exists()
                for file, entry in product.files.items()
            )
        ]
