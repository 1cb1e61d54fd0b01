"""Where a run's prepared passes go: into a folder that stays, into one that does not, or nowhere."""

import math
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from polsoil._errors import PolsoilError, inform
from polsoil._files import scratch_folder
from polsoil._parallel import is_local
from polsoil.blocks.fingerprints import Fingerprint, fingerprint_of
from polsoil.blocks.prepared import Summary
from polsoil.blocks.store import KeptSamples, Store
from polsoil.geo.grid import ends_of, shape_of
from polsoil.retrieve.options import Options

USUAL_FOLDER, NONE = "polsoil-prepared", "none"
LONG_RUN_PIXELS = 50_000_000  # over all passes: a few seconds of reading
_SPARE_ROOM = 2  # times the passes' size, which leaves the map about as much


def _pixels_in(summaries: Sequence[Summary]) -> int:
    tiles = {(id(each.of.frames[0]), ends_of(tile)): tile for each in summaries for tile in each.tiles}
    return sum(math.prod(shape_of(tile)) for tile in tiles.values())


def _lacking_bytes(summaries: Sequence[Summary]) -> float:
    return sum(each.size_bytes * len(each.lacking()) / len(each.tiles) for each in summaries if each.tiles)


class Keeping:
    """`output` is None for a result that stays in memory."""

    def __init__(
        self, options: Options, output: Path | None, scratch: ExitStack, is_from_files: bool
    ) -> None:
        self._scratch, self._output = scratch, output
        self._is_chosen = options.prepared is not None and str(options.prepared).lower() != NONE
        # A cluster's workers need no access to this disk, unless the user names a folder that they share.
        self._is_possible = self._is_chosen or (output is not None and is_local(options.scheduler))
        self.store = None
        if self._is_chosen:
            self.store = Store(Path(str(options.prepared)).absolute())
            if self.store.folder.is_file():
                raise PolsoilError(f"--prepared is {options.prepared}, which is a file: name a folder.")
            if not is_from_files:
                raise PolsoilError(
                    "--prepared needs the scenes' paths, so that it can tell when they change."
                )
        elif output and self._is_possible and is_from_files and options.prepared is None:
            self.store = Store(output.absolute().parent / USUAL_FOLDER)
        self.samples = KeptSamples(self.store) if self.store else None

    def _in_store(self, summaries: Sequence[Summary], store: Store) -> None:
        shared: dict[int, Fingerprint | None] = {}
        for summary in summaries:
            if (key := id(summary.summarise)) not in shared:  # the fields' outlines may be many
                shared[key] = fingerprint_of(summary.summarise)
            if (part := shared[key]) and (fingerprint := fingerprint_of(summary.of.sources, part)):
                name = f"{summary.of.scene.path.stem}-{summary.summarise.name}"
                summary.folder = store.path_for(name, fingerprint)
                store.tidy(summary.folder)

    def _in_scratch(self, summaries: Sequence[Summary], parent: Path) -> None:
        if unplaced := [summary for summary in summaries if not summary.folder]:
            folder = self._scratch.enter_context(scratch_folder(parent, "passes"))
            for number, summary in enumerate(unplaced):
                summary.folder = folder / str(number)

    def place(self, summaries: Sequence[Summary]) -> bool:
        """Give each its folder. False if the passes are to be read whenever they are needed instead."""
        if not self._is_possible:
            return False
        store = self.store if self._is_chosen or _pixels_in(summaries) >= LONG_RUN_PIXELS else None
        if store:
            store.describe_itself()
            self._in_store(summaries, store)
        parent = store.folder if store else Path(self._output or "").parent
        self._in_scratch(summaries, parent)
        if (size := _lacking_bytes(summaries)) * _SPARE_ROOM > shutil.disk_usage(parent).free:
            inform(
                f"{parent} has no room for {size / 1e6:,.0f} MB of prepared passes, so the run is slower: "
                "give --prepared a folder on a larger disk."
            )
            for summary in summaries:
                summary.folder = None
            return False
        if store and self.samples:
            self.samples.keep()
            self._tell(summaries, store)
        return True

    @staticmethod
    def _tell(summaries: Sequence[Summary], store: Store) -> None:
        passes = {id(each.of.frames[0]) for each in summaries}
        ready = len(passes - {id(each.of.frames[0]) for each in summaries if each.lacking()})
        size_mb = sum(summary.size_bytes for summary in summaries) / 1e6
        inform(
            f"The prepared passes (about {max(size_mb, 1):,.0f} MB) are kept in {store.folder}, which is "
            "safe to delete." + (f" {ready} of {len(passes)} are there already." if ready else "")
        )
