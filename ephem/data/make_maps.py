"""Writes the albedo maps and moon_craters.csv from the Debian packages stellarium-data and marble-qt-data.

usage: apt-get install stellarium-data marble-qt-data python3-opencv && python3 make_maps.py /usr/share

Each map is grey and linear in albedo. It runs east from 180 W, and south from the north pole.
"""

import gzip
import sys
from pathlib import Path

import cv2  # type: ignore
import numpy as np

HERE = Path(__file__).parent
DISPLAY_GAMMA = 2.2
SNOW_ALBEDO = 0.8
DARKEST_LAND = 0.05


def write_craters(gazetteer: Path) -> None:
    lines = gzip.decompress(gazetteer.read_bytes()).decode().splitlines()
    rows = [line.split("\t") for line in lines if line.startswith("Moon\t")]
    craters = [(float(row[6]), float(row[4]), float(row[5])) for row in rows if row[3] in ("AA", "SF")]
    text = "".join(f"{lat:.3f},{lon % 360:.3f},{size:.2f}\n" for size, lat, lon in sorted(craters)[::-1] if size >= 1)
    (HERE / "moon_craters.csv").write_text("lat_deg,lon_deg,diameter_km\n" + text, encoding="ascii")


def write_earth(blue_marble: Path) -> None:
    """255 is an albedo of 1, and water is 0."""
    colour = cv2.imread(str(blue_marble)).astype(float)
    blue, green, red = (colour[..., channel] for channel in range(3))
    is_water = (blue > red + 5) & (blue > green) & (red < 90)
    land = DARKEST_LAND + (SNOW_ALBEDO - DARKEST_LAND) * np.mean((colour / 255) ** DISPLAY_GAMMA, axis=2)
    cv2.imwrite(str(HERE / "earth.png"), np.where(is_water, 0, 255 * land).round().astype(np.uint8))


def main(share: Path) -> None:
    textures = share / "stellarium/textures"
    # Its counts are already about linear: the highlands have 2.2 times those of the maria.
    moon = cv2.imread(str(textures / "moon_4k.jpg"), cv2.IMREAD_GRAYSCALE)
    cv2.imwrite(str(HERE / "moon.jpg"), moon, [cv2.IMWRITE_JPEG_QUALITY, 85])
    cv2.imwrite(str(HERE / "mars.png"), cv2.imread(str(textures / "mars.png"), cv2.IMREAD_GRAYSCALE))
    write_earth(share / "marble/data/maps/earth/bluemarble/bluemarble.jpg")
    write_craters(share / "stellarium/data/nomenclature.dat")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
