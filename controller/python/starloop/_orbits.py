"""Where things are."""

import warnings
from dataclasses import dataclass
from typing import Any

from . import _core
from ._flags import Floats, Place, keys_in, words_of


@dataclass(frozen=True)
class BodyInSky:
    body: str
    ra_deg: float
    dec_deg: float
    range_km: float
    radius_deg: float
    phase_deg: float
    magnitude: float


def sky(*bodies: str | int, **flags: Any) -> list[BodyInSky]:
    """As `starloop sky`, such as `sky("moon", epoch="2021-01-02", position=(-200000, 0, 0))`."""
    return [BodyInSky(**keys_in(line)) for line in _core.sky(words_of(flags, bodies))]


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Brightest first."""

    directions_icrf: Floats
    magnitudes: Floats


def stars(**flags: Any) -> Catalogue:
    """At J2000, or as they appear with `sky`'s keywords. `deep=True` adds faint ones, and `stars=` names a file."""
    return Catalogue(**_core.stars(words_of(flags)))


@dataclass(frozen=True, eq=False)
class Orbit:
    """A row for each time."""

    epochs_utc: list[str]
    elapsed_s: Floats
    position_km: Floats
    velocity_km_s: Floats
    covariance_km_s: Floats | None
    transition: Floats | None


def propagate(file: Place | None = None, **flags: Any) -> Orbit:
    """As `starloop propagate`, whose notes become warnings. Its `--from` is `from_`."""
    rows = _core.propagate(words_of(flags, [file]))
    for note in rows.pop("notes"):
        warnings.warn(note, stacklevel=2)
    return Orbit(**rows)
