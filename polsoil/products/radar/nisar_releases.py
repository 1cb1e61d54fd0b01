"""Which pass a NISAR granule holds, and the faults of its release, from the Alaska Satellite Facility's
release notes."""

import cmath
import math
import re
from collections.abc import Collection
from typing import NamedTuple

from polsoil._errors import inform
from polsoil.formats.scene import Granule
from polsoil.geo.times import When
from polsoil.tables.dates import day_of, iso_date, when_in

_NAME = re.compile(
    r"NISAR_L\d_[A-Z]{2}_[A-Z0-9]{4}_\d{3}_(?P<track>\d{3})_(?P<direction>[AD])_"
    r"((?P<frame>\d{3})_(?P<mode>\d{4}_[A-Z]{4})_)?"
)
_RELEASE = re.compile(r"_(?P<release>[A-Z]\d{5})(_[A-Z]_[A-Z]_[A-Z]_(?P<counter>\d{3}))?(?!\d)")
_PROVISIONAL, _VALIDATED = "P05023", "P05036"
_RECALIBRATED_DAY = day_of(2026, 11, 12)  # within the validated release
# In the provisional release, HHVV, HHHV and VHVV must be turned by -59°, and HVVH by +59°.
_PHASE_ERROR_DEG = 59.0


class Identity(NamedTuple):
    """What a granule's name and its identification say. What neither says is empty."""

    when: When | None = None
    track: str = ""
    frame: str = ""
    mode: str = ""
    release: str = ""
    counter: str = ""
    is_frequency_b: bool = False

    @classmethod
    def of_name(cls, name: str) -> "Identity":
        named, release = _NAME.search(name), _RELEASE.search(name)
        identity = cls(when_in(name), is_frequency_b="frequencyB" in name)
        if named:
            track = named["track"] + named["direction"]
            identity = identity._replace(track=track, frame=named["frame"] or "", mode=named["mode"] or "")
        if release:
            identity = identity._replace(release=release["release"], counter=release["counter"] or "")
        return identity

    @property
    def known(self) -> dict[str, float | str]:
        """Frequency B is calibrated apart from A, so it has a lasting offset of its own, as a track does."""
        track = f"{self.track} B".strip() if self.is_frequency_b else self.track
        return {**({"track": track} if track else {}), **({"day": self.when.day} if self.when else {})}

    def granule(self, product: str) -> Granule:
        """Frequency A outranks B, and then a later release or counter an earlier one."""
        is_early = self.release == _VALIDATED and self.when and self.when.day < _RECALIBRATED_DAY
        calibration = self.release + (f" before {iso_date(_RECALIBRATED_DAY)}" if is_early else "")
        return Granule(
            acquisition=f"{product} {self.track} {self.frame} {self.mode}" if self.track else "",
            version=("" if self.is_frequency_b else "A", self.release[1:], self.counter),
            calibration=calibration,
            is_coarser=self.is_frequency_b,
        )

    @property
    def doubts(self) -> tuple[str, ...]:
        if self.release and self.release[1:] < _PROVISIONAL[1:]:
            return (
                f"Release {self.release} is uncalibrated, so the level of its moisture cannot be trusted: "
                f"fetch {_PROVISIONAL} or later.",
            )
        return ()

    def phase_gains(self, channels: Collection[str], has_phase: bool, is_asked: bool) -> dict[str, complex]:
        """Return a gain for each channel, which undoes the provisional release's error in phase.

        `is_asked` is the user's word, which counts only where the release is not stated.
        """
        if is_asked and self.release not in ("", _PROVISIONAL):
            inform(f"Release {self.release} is not known to have the phase error, so it is not turned.")
        if not (self.release == _PROVISIONAL or (is_asked and not self.release)):
            return {}
        if has_phase:
            inform(f"The {_PHASE_ERROR_DEG:.0f}° phase error of release {_PROVISIONAL} is removed.")
        turn = cmath.rect(1, math.radians(_PHASE_ERROR_DEG))
        # The mean of HV and VH, of which one is turned, holds half of the turn, and has partly cancelled.
        is_symmetrised = set(channels) == {"HH", "HV", "VV"}
        return {"VV": turn, "HV": 2 / (1 + 1 / turn) if is_symmetrised else turn}
