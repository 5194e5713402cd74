"""A sealed star tracker to try `calibrate` and `test` on, with no hardware. It watches the middle of a virtual screen,
and writes lines of time and quaternion to a pseudo-terminal. examples/stand_in.toml starts it.
"""

import argparse
import os
import pty
import random
import signal
import struct
import sys
import threading
import time
import tty
from pathlib import Path

import numpy as np
import starloop
from numpy.typing import NDArray

Floats = NDArray[np.float64]
SIDE_PX = 512
EXPOSURE_S = 1 / 60
GLANCES = 3


def screen_in(path: Path) -> NDArray[np.uint8]:
    """The green of the XWD file that `Xvfb -fbdir` keeps up to date."""
    header = struct.unpack(">25I", path.read_bytes()[:100])
    width, height, stride, start = header[4], header[5], header[12], header[0] + 12 * header[19]
    whole = np.memmap(path, np.uint8, "r", start, (height, stride // 4, 4))
    top, left = (height - SIDE_PX) // 2, (width - SIDE_PX) // 2
    return np.asarray(whole[top:top + SIDE_PX, left:left + SIDE_PX, 1])


def expose(screen: NDArray[np.uint8], noise: NDArray[np.uint16]) -> tuple[float, NDArray[np.uint16]]:
    """The middle of the exposure, and its counts behind a slightly soft lens."""
    times, counts = [], np.zeros(screen.shape, np.uint16)
    for glance in range(GLANCES):
        time.sleep(EXPOSURE_S / GLANCES if glance else 0)
        times.append(time.time())
        counts += screen
    counts[1:-1] = counts[:-2] + 2 * counts[1:-1] + counts[2:]
    counts[:, 1:-1] = counts[:, :-2] + 2 * counts[:, 1:-1] + counts[:, 2:]
    return float(np.mean(times)), counts + np.roll(noise, random.randrange(SIDE_PX), 0)


def attitude_of(found: starloop.Solution, focal_px: float) -> Floats:
    """Davenport's quaternion, from the unit's axes to ICRF's, by a focal length that is taken as known."""
    seen = np.column_stack([found.matched_px - (SIDE_PX - 1) / 2, np.full(found.matched_stars, focal_px)])
    seen /= np.linalg.norm(seen, axis=1, keepdims=True)
    weights = 1 / (0.03 ** 2 + found.matched_sigma_px ** 2)
    profile = (weights * found.matched_icrf.T) @ seen
    twist = weights @ np.cross(seen, found.matched_icrf)
    gains = np.diag([np.trace(profile), *[-np.trace(profile)] * 3])
    gains[0, 1:] = gains[1:, 0] = twist
    gains[1:, 1:] += profile + profile.T
    return np.asarray(np.linalg.eigh(gains)[1][:, -1])


def turned_about_x(quaternion: Floats, angle: float) -> Floats:
    w, x, y, z = quaternion
    return np.asarray(np.cos(angle / 2) * quaternion - np.sin(angle / 2) * np.array([-x, w, z, -y]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("screen", type=Path, help="Xvfb's file, such as Xvfb_screen0")
    parser.add_argument("port", type=Path, help="a link to the pseudo-terminal is made here")
    parser.add_argument("--focal-px", type=float, default=1500, help="in the screen's pixels")
    parser.add_argument("--mirrored", action="store_true", help="it sees the screen in a mirror")
    parser.add_argument("--rate-hz", type=float, default=15)
    parser.add_argument("--bias-arcsec", type=float, default=0, help="planted, about its x axis")
    parser.add_argument("--lag-ms", type=float, default=0, help="planted: its lines and their times are this late")
    options = parser.parse_args()

    screen = screen_in(options.screen)[:, ::-1 if options.mirrored else 1]
    noise = np.random.default_rng(1).normal(200, 8, screen.shape).astype(np.uint16)
    solver = starloop.Solver(fov=np.degrees(2 * np.arctan(SIDE_PX / 2 / options.focal_px)))
    solver.solve(starloop.render(ra=0, dec=0, fov=20, size=(SIDE_PX, SIDE_PX)).counts)  # builds its index
    writing_end, reading_end = pty.openpty()
    tty.setraw(reading_end)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    options.port.symlink_to(os.ttyname(reading_end))
    try:
        while True:
            middle, counts = expose(screen, noise)
            found = solver.solve(counts) if counts.max() > 400 else None
            quaternion = np.zeros(4)
            if found and found.solved and not found.mirrored:
                bias = np.radians(options.bias_arcsec / 3600)
                quaternion = turned_about_x(attitude_of(found, options.focal_px), bias)
            line = f"{middle + options.lag_ms / 1000:.6f} {' '.join(f'{number:.10f}' for number in quaternion)}\n"
            threading.Timer(options.lag_ms / 1000, os.write, [writing_end, line.encode()]).start()
            # Not quite evenly, so that it does not fall into step with the display.
            time.sleep(max(0.0, middle - EXPOSURE_S / 2 + random.uniform(0.9, 1.1) / options.rate_hz - time.time()))
    finally:
        options.port.unlink()


if __name__ == "__main__":
    main()
