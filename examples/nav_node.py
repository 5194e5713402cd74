"""A nav node to start from. It sights Earth and the Moon, and crosses the two lines of sight.

    starloop run examples/python_nav.toml

docs/protocol.md describes the messages. Needs python3-zmq and python3-numpy.
"""

import itertools
import json
import os
import sys
from datetime import datetime
from typing import Any

import numpy as np
import zmq

Header = dict[str, Any]
SPEED_OF_LIGHT_KM_S = 299792.458
SILENCE_MS = 60_000

socket = zmq.Context().socket(zmq.DEALER)
socket.setsockopt(zmq.RCVTIMEO, SILENCE_MS)
socket.connect(sys.argv[1] if len(sys.argv) > 1 else os.environ["STARLOOP_ENDPOINT"])
sequence = itertools.count()


def send(topic: str, **header: Any) -> None:
    header |= {"protocol": 1, "sequence": next(sequence)}
    socket.send_multipart([topic.encode(), json.dumps(header, default=np.ndarray.tolist).encode()])


def receive() -> Header:
    while True:
        topic, text = socket.recv_multipart()
        if topic == b"stop":
            sys.exit(0)
        if topic != b"heartbeat":
            return dict(json.loads(text))


def look_at(body: Header, epoch: str, estimate: Header) -> Header:
    x, y, z = np.subtract(body["position_km"], estimate["position_km"])
    pointing = {"ra_rad": np.arctan2(y, x), "dec_rad": np.arctan2(z, np.hypot(x, y)), "up_pa_rad": 0}
    return {"epoch": epoch, "body": body["body"], "pointing": pointing, "estimate": estimate, "position_sigma_km": 3000}


def fix(sightings: list[Header], bodies: dict[str, Header], estimate: Header) -> Header:
    normal, right_side, scatter = np.zeros((3, 3)), np.zeros(3), np.zeros((3, 3))
    for sighting in sightings:
        body = bodies[sighting["body"]]
        # This close, light time and aberration come to one term in the relative velocity.
        drift = np.subtract(body["velocity_km_s"], estimate["velocity_km_s"]) / SPEED_OF_LIGHT_KM_S
        direction = sighting["apparent_direction_icrf"] + drift
        weight = 1 / np.sum(np.subtract(body["position_km"], estimate["position_km"]) ** 2)
        across = weight * (np.eye(3) - np.outer(direction, direction) / direction.dot(direction))
        normal += across
        right_side += across @ body["position_km"]
        scatter += weight * np.reshape(sighting["covariance_rad2"], (3, 3))
    inverse = np.linalg.inv(normal)
    return {"method": "wls", "position_km": inverse @ right_side, "covariance_km2": (inverse @ scatter @ inverse).flat[:]}


def main() -> None:
    send("hello", role="nav")
    prior = receive()["prior"]
    estimate = {key: np.array(prior[key]) for key in ("position_km", "velocity_km_s")}
    then, last_fix = datetime.fromisoformat(prior["epoch"][:26]), None
    send("ready")
    while True:
        tick = receive()
        epoch, now = tick["epoch"], datetime.fromisoformat(tick["epoch"][:26])
        step_s, then = (now - then).total_seconds(), now
        estimate["position_km"] = estimate["position_km"] + step_s * estimate["velocity_km_s"]
        bodies = {body["body"]: body for body in tick["bodies"]}
        send("command", epoch=epoch, looks=[look_at(bodies[name], epoch, estimate) for name in ("earth", "moon")])

        sightings = receive()["sightings"]
        fixes = [fix(sightings, bodies, estimate)] if len(sightings) == 2 else []
        if fixes:
            estimate["position_km"] = fixes[0]["position_km"]
            if last_fix is not None:
                estimate["velocity_km_s"] = (estimate["position_km"] - last_fix) / step_s
        last_fix = estimate["position_km"] if fixes else None
        send("estimate", epoch=epoch, fixes=fixes)
        if tick["is_last"]:
            send("smoothed", states=[])


if __name__ == "__main__":
    main()
