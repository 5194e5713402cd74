"""Writes deep_stars.bin from an index of the Debian package astrometry-data-tycho2-10-19, less the stars of stars.csv.

usage: python3 make_deep_stars.py /usr/share/astrometry/index-tycho2-10.littleendian.fits

After the line "starloop stars 1", each star has 7 bytes, brightest first: right ascension in 2^-24 of a turn and the
angle from the south pole in 2^-24 of half a turn, both little-endian, and its magnitude in twentieths.
"""

import sys
from pathlib import Path

import numpy as np
from astropy.io import fits
from numpy.typing import NDArray

SAME_STAR = np.radians(40 / 3600)
# Anything brighter is in stars.csv, however far it has moved.
BRIGHTEST = 6
STEPS = 2**24


def column(index: fits.HDUList, name: str, kind: str) -> NDArray[np.float64]:
    table = next(unit for unit in index if unit.header.get("TTYPE1") == name)
    return np.frombuffer(table.data.tobytes(), kind).astype(float)


def is_listed(directions: NDArray[np.float64], folder: Path) -> NDArray[np.bool_]:
    ra, dec = np.radians(np.loadtxt(folder / "stars.csv", delimiter=",", skiprows=1, usecols=(0, 1))).T
    order = np.argsort(directions[:, 2])
    heights = directions[order, 2]
    listed = np.zeros(len(directions), bool)
    for star in np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], 1):
        first, last = np.searchsorted(heights, [star[2] - SAME_STAR, star[2] + SAME_STAR])
        near = order[first:last]
        listed[near[np.linalg.norm(directions[near] - star, axis=1) < SAME_STAR]] = True
    return listed


def main(source: Path) -> None:
    folder = Path(__file__).parent
    index = fits.open(source)
    bounds = column(index, "kdtree_range_stars", "<f8")
    directions = bounds[:3] + column(index, "kdtree_data_stars", "<u4").reshape(-1, 3) / bounds[6]
    magnitudes = column(index, "MAG_VT", ">f4")
    x, y, z = directions.T
    ra = np.round(np.arctan2(y, x) / (2 * np.pi) * STEPS).astype(np.int64) % STEPS
    from_pole = np.round(np.arctan2(np.hypot(x, y), -z) / np.pi * STEPS).astype(np.int64)
    records = np.round(20 * magnitudes).clip(0, 255).astype(np.int64) << 48 | from_pole << 24 | ra
    kept = np.sort(records[~is_listed(directions, folder) & (magnitudes > BRIGHTEST)])
    packed = kept.astype("<u8").view(np.uint8).reshape(-1, 8)[:, :7]
    (folder / "deep_stars.bin").write_bytes(b"starloop stars 1\n" + packed.tobytes())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
