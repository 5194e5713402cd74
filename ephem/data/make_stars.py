"""Writes stars.csv from stars.dat in the Debian package kstars-data, taking the catalogue figures only.

usage: python3 make_stars.py /usr/share/kstars/stars.dat
"""

import sys
from pathlib import Path

FAINTEST = 8.0


def sexagesimal(digits: str) -> float:
    return int(digits[:2]) + int(digits[2:4]) / 60 + float(digits[4:]) / 3600


def magnitude(line: str) -> float:
    return float(line[45:51])


def row(line: str) -> str:
    ra = 15 * sexagesimal(line[0:9])
    dec = sexagesimal(line[11:19]) * (-1 if line[10] == "-" else 1)
    pm_ra, pm_dec, parallax = float(line[20:29]), float(line[29:38]), float(line[38:45])
    return f"{ra:.6f},{dec:.6f},{magnitude(line):g},{pm_ra:g},{pm_dec:g},{parallax:g}\n"


def main(source: Path) -> None:
    lines = [line for line in source.read_text(encoding="latin-1").splitlines() if not line.startswith("#")]
    rows = [row(line) for line in sorted(lines, key=magnitude) if magnitude(line) <= FAINTEST]
    header = "ra_deg,dec_deg,magnitude,pm_ra_mas_yr,pm_dec_mas_yr,parallax_mas\n"
    Path(__file__).with_name("stars.csv").write_text(header + "".join(dict.fromkeys(rows)), encoding="ascii")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
