"""Turns a star tracker's own packets into Starloop's lines. Change the layout to your unit's.

    [unit]
    source = "command"
    command = ["python3", "unit_adapter.py", "/dev/ttyUSB0"]

Set the port's speed first, as with `stty -F /dev/ttyUSB0 115200 raw`.
"""

import struct
import sys
import zlib

SYNC = b"\x1a\xcf"
# The sync word, milliseconds, whether it has a fix, w, x, y and z in units of 2^-30, and a CRC-32 of all before it.
PACKET = struct.Struct("<2sIB4iI")


def main() -> None:
    waiting = b""
    with open(sys.argv[1], "rb", buffering=0) as port:
        while more := port.read(256):
            waiting += more
            while len(waiting) >= PACKET.size:
                sync, milliseconds, has_fix, *numbers, crc = PACKET.unpack_from(waiting)
                is_whole = sync == SYNC and crc == zlib.crc32(waiting[:PACKET.size - 4])
                waiting = waiting[PACKET.size if is_whole else 1:]
                if is_whole:
                    # Flushed at once, since a line's arrival is timed.
                    print(milliseconds / 1000, *(number / 2 ** 30 * bool(has_fix) for number in numbers), flush=True)


if __name__ == "__main__":
    main()
