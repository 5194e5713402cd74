"""Writes de405.bsp from the Debian packages casacore-data-jpl-de405 and python3-casacore.

usage: /usr/bin/python3 make_de405.py
"""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from casacore.tables import table
from numpy.typing import NDArray

TABLE = "/usr/share/casacore/data/ephemerides/DE405"
FIRST_MJD, LAST_MJD = 51543, 70172  # 1999-12-31 to 2051-01-01
J2000_MJD = 51544.5
RECORD_DAYS = 32
DAY_S = 86400.0
RECORD_BYTES = 1024
MOON_ITEM, SUN_ITEM = 9, 10
FTP_CHECK = b"FTPSTR:\r:\n:\r\n:\r\x00:\x81:\x10\xce:ENDFTP"


@dataclass(frozen=True)
class Segment:
    target: int
    centre: int
    start_s: float
    step_s: float
    coefficients: NDArray[np.float64]  # one row an interval: x, then y, then z

    def words(self) -> NDArray[np.float64]:
        count, width = self.coefficients.shape
        middles = self.start_s + self.step_s * (np.arange(count) + 0.5)
        records = np.column_stack([middles, np.full(count, self.step_s / 2), self.coefficients])
        return np.append(records, [self.start_s, self.step_s, width + 2, count])


def read_segments() -> list[Segment]:
    source = table(TABLE, ack=False)
    starts = source.getcol("MJD")
    wanted = (starts + RECORD_DAYS > FIRST_MJD) & (starts < LAST_MJD)
    records = source.getcol("x")[wanted]
    start_s = (starts[wanted][0] - J2000_MJD) * DAY_S
    layout = source.getcolkeyword("x", "Description").reshape(3, -1)

    def segment(target: int, centre: int, item: int, scale: float = 1.0) -> Segment:
        pointer, terms, intervals = layout[:, item]
        first = pointer - 3  # JPL counts from 1, and the table drops the two leading dates
        block = records[:, first:first + 3 * terms * intervals].reshape(-1, 3 * terms)
        return Segment(target, centre, start_s, RECORD_DAYS * DAY_S / intervals, scale * block)

    moon_share = 1 / (1 + source.getkeyword("EMRAT"))
    return [
        *(segment(item + 1, 0, item) for item in range(9)),
        segment(10, 0, SUN_ITEM),
        segment(301, 3, MOON_ITEM, 1 - moon_share),
        segment(399, 3, MOON_ITEM, -moon_share),
    ]


def spk_bytes(segments: list[Segment]) -> bytes:
    summaries = struct.pack("<3d", 0, 0, len(segments))
    data = b""
    address = 3 * RECORD_BYTES // 8 + 1
    for segment in segments:
        words = segment.words()
        end_s = segment.start_s + segment.step_s * len(segment.coefficients)
        last = address + len(words) - 1
        summaries += struct.pack("<2d6i", segment.start_s, end_s, segment.target, segment.centre, 1, 2, address, last)
        data += words.astype("<f8").tobytes()
        address = last + 1
    header = struct.pack("<8s2i60s3i8s", b"DAF/SPK ", 2, 6, b"DE405".ljust(60), 2, 2, address, b"LTL-IEEE")
    parts = [header.ljust(699, b"\0") + FTP_CHECK, summaries, b"DE405".ljust(40) * len(segments), data]
    return b"".join(part + bytes(-len(part) % RECORD_BYTES) for part in parts)


if __name__ == "__main__":
    Path(__file__).with_name("de405.bsp").write_bytes(spk_bytes(read_segments()))
