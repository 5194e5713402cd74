"""Rendering and solving."""

import functools
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._flags import Floats, Keys, Place, keys_in, words_of


@dataclass(frozen=True)
class BodyLabel:
    name: str
    centre_px: tuple[float, float]
    range_km: float
    radius_deg: float


@dataclass(frozen=True, eq=False)
class Labels:
    """What a picture truly holds. `mask` is 0 for the sky, and n for `bodies[n - 1]`."""

    camera_from_icrf: Floats
    bodies: list[BodyLabel]
    mask: NDArray[np.uint8]
    depth_km: NDArray[np.float32]
    stars_px: Floats
    stars_icrf: Floats
    star_magnitudes: Floats

    def mask_of(self, body: str) -> NDArray[np.bool_]:
        numbers = [number for number, label in enumerate(self.bodies, 1) if label.name == body.lower()]
        return np.isin(self.mask, numbers)


@dataclass(frozen=True, eq=False)
class Rendering(Labels):
    counts: NDArray[np.uint16]
    ra_deg: float
    dec_deg: float
    up_pa_deg: float
    hfov_deg: float
    exposure_ms: float


def label_fields(labels: dict[str, Any]) -> dict[str, Any]:
    return labels | {"bodies": [BodyLabel(**body) for body in labels["bodies"]]}


def render(**flags: Any) -> Rendering:
    """As `starloop render`, such as `render(ra=83.8, dec=-1.2, fov=20, size=(640, 480))`."""
    made = _core.render(words_of(flags))
    return Rendering(counts=made["counts"], **keys_in(made["json"]), **label_fields(made["labels"]))


class Solution(Keys):
    """The keys of `starloop solve --json`, and the stars that were matched."""

    solved: bool
    reason: str | None
    ra_deg: float | None
    dec_deg: float | None
    up_pa_deg: float | None
    hfov_deg: float | None
    matched_stars: int
    disks: list[Keys]
    matched_px: Floats
    matched_sigma_px: Floats
    matched_icrf: Floats


def pixels_in(picture: ArrayLike) -> NDArray[Any]:
    array = np.asarray(picture)
    if array.dtype.kind not in "buif" or array.ndim not in (2, 3):
        raise _core.InputError(f"a picture must be rows and columns of numbers, and not {array.shape} of {array.dtype}")
    is_counts = array.dtype.kind == "u" and array.itemsize <= 2
    return np.ascontiguousarray(np.atleast_3d(array), f"u{array.itemsize}" if is_counts else np.float32)


class Solver:
    """Keeps its catalogue and indexes between pictures. Threads that share one take turns."""

    def __init__(self, **flags: Any) -> None:
        self._solver = _core.Solver(words_of(flags))

    def solve(self, picture: ArrayLike | Place) -> Solution:
        return solution_by(self._solver, picture)


def solution_by(solver: _core.Solver, picture: ArrayLike | Place) -> Solution:
    if isinstance(picture, (str, os.PathLike)):
        found = solver.solve_file(os.fspath(picture))
    else:
        found = solver.solve_array(pixels_in(picture))
    return Solution(keys_in(found.pop("json")), **found)


@functools.lru_cache(maxsize=1)
def kept_solver(*words: str) -> _core.Solver:
    return _core.Solver(list(words))


def solve(picture: ArrayLike | Place, **flags: Any) -> Solution:
    """As `starloop solve`, on an array or a file. A picture that cannot be solved is no error: see `solved`."""
    # A file that the flags name may have changed since the last call.
    names_files = not flags.keys().isdisjoint({"stars", "ephemeris", "kernel", "set"})
    words = words_of(flags)
    return solution_by(_core.Solver(words) if names_files else kept_solver(*words), picture)
