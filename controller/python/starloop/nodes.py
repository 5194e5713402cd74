"""Base classes that speak docs/protocol.md, so that a node is only its own work. They need pyzmq."""

import abc
import dataclasses
import itertools
import json
import os
import time
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import zmq
from numpy.typing import ArrayLike, NDArray

from ._flags import Keys, Place, keys_in, plain
from ._orbits import Catalogue, stars

__all__ = ["CameraFrame", "CameraNode", "NavNode", "Node", "NodeError", "SimulatorNode", "State", "look_at", "sighting"]
PROTOCOL = 1
Header = Mapping[str, Any]


class NodeError(RuntimeError):
    """Truth turned the node away, or fell silent."""


class Stopped(Exception):
    """The run is over."""


class Node(abc.ABC):
    """`serve()` returns when the run ends. What a method raises is told to truth, and raised on."""

    role: ClassVar[str]
    setup: Keys

    def start(self) -> None:
        """Called once `setup` has come."""

    def serve(self, endpoint: str | None = None, key: Place | None = None, timeout_s: float = 600) -> None:
        """`key` is this role's file from `starloop keygen`, for a rig that has keys."""
        if not (endpoint := endpoint or os.environ.get("STARLOOP_ENDPOINT")):
            raise NodeError("give serve() truth's address, or let a rig's [nodes] start this program")
        self._sequence = itertools.count()
        with zmq.Context() as context, context.socket(zmq.DEALER) as self._socket:
            self._socket.setsockopt(zmq.RCVTIMEO, int(1000 * timeout_s))
            self._socket.setsockopt(zmq.LINGER, 1000)
            if key is not None:
                self._use_key(tomllib.loads(Path(key).read_text(encoding="utf-8")))
            self._socket.connect(endpoint)
            try:
                self._send("hello", {"role": self.role})
                self.setup = self._receive()[1]
                self.start()
                self._send("ready", self._ready())
                self._work()
            except Stopped:
                return
            except Exception as error:
                self._send("error", {"reason": f"{type(error).__name__}: {error}"})
                raise

    def _use_key(self, keys: Header) -> None:
        self._socket.setsockopt_string(zmq.CURVE_SECRETKEY, keys["secret_key"])
        self._socket.setsockopt_string(zmq.CURVE_PUBLICKEY, keys["public_keys"][self.role])
        self._socket.setsockopt_string(zmq.CURVE_SERVERKEY, keys["public_keys"]["truth"])

    def _ready(self) -> Header:
        return {}

    @abc.abstractmethod
    def _work(self) -> None: ...

    def _send(self, topic: str, header: Header) -> None:
        def flat(value: Any) -> Any:
            return plain(value.ravel() if isinstance(value, np.ndarray) else value)

        whole = {**header, "protocol": PROTOCOL, "sequence": next(self._sequence)}
        self._socket.send_multipart([topic.encode(), json.dumps(whole, default=flat, allow_nan=False).encode()])

    def _receive_any(self) -> tuple[str, Keys, bytes]:
        try:
            topic, text, *pixels = self._socket.recv_multipart()
        except zmq.Again as error:
            raise NodeError("truth is silent") from error
        if topic == b"stop":
            raise Stopped
        if topic == b"refusal":
            raise NodeError(f"it was turned away, because it {keys_in(text).reason}")
        return topic.decode(), keys_in(text), b"".join(pixels)

    def _receive(self) -> tuple[str, Keys, bytes]:
        while (message := self._receive_any())[0] == "heartbeat":
            pass
        return message


def look_at(tick: Keys, body: str, estimate: Header, position_sigma_km: float, up_pa_rad: float = 0) -> Header:
    """A look at one of the tick's bodies, from an estimate that has `position_km` and `velocity_km_s`."""
    place = {entry.body: entry.position_km for entry in tick.bodies}[body]
    x, y, z = np.subtract(place, estimate["position_km"])
    pointing = {"ra_rad": np.arctan2(y, x), "dec_rad": np.arctan2(z, np.hypot(x, y)), "up_pa_rad": up_pa_rad}
    state = {name: estimate[name] for name in ("position_km", "velocity_km_s")}
    return {"epoch": tick.epoch, "body": body, "pointing": pointing, "estimate": state,
            "position_sigma_km": position_sigma_km}


class NavNode(Node):
    role = "nav"

    @abc.abstractmethod
    def looks(self, tick: Keys) -> Sequence[Header]:
        """Where to look in this set. `look_at` makes one."""

    @abc.abstractmethod
    def estimate(self, tick: Keys, seen: Keys) -> Header:
        """The keys of an `estimate` message, such as `fixes` or `filter`, from those of `sightings`."""

    def smoothed(self) -> Sequence[Header]:
        return []

    def _work(self) -> None:
        while True:
            tick = self._receive()[1]
            self._send("command", {"epoch": tick.epoch, "looks": list(self.looks(tick))})
            self._send("estimate", {"epoch": tick.epoch, **self.estimate(tick, self._receive()[1])})
            if tick.is_last:
                self._send("smoothed", {"states": list(self.smoothed())})


@dataclass(frozen=True, eq=False)
class CameraFrame:
    counts: NDArray[np.uint16]
    header: Keys


def sighting(look: Keys, direction_icrf: ArrayLike, sigma_rad: float) -> Header:
    """Of the look's body, with the same sigma each way across its apparent direction."""
    unit = np.asarray(direction_icrf, float) / np.linalg.norm(np.asarray(direction_icrf, float))
    return {"epoch": look.epoch, "body": look.body, "apparent_direction_icrf": unit,
            "covariance_rad2": sigma_rad ** 2 * (np.eye(3) - np.outer(unit, unit))}


class CameraNode(Node):
    role = "camera"
    message: Keys
    frames: dict[int, CameraFrame]

    @abc.abstractmethod
    def measure(self, look: Keys, stars: CameraFrame | None, body: CameraFrame | None) -> Header:
        """The keys of a `measurement`, such as `sighting` or `reason`. A frame that did not come is None.

        With a continuous attitude, `message` has the gyros, and `frames` the star tracker's by their numbers.
        """

    @cached_property
    def catalogue(self) -> Catalogue:
        """The rig's stars, at J2000."""
        return stars(**self._catalogue_flags())

    def apparent_stars(self, look: Keys) -> Catalogue:
        """The same as nav's estimate would see them, with proper motion, parallax and aberration."""
        state = look.estimate
        return stars(epoch=look.epoch, position=state.position_km, velocity=state.velocity_km_s,
                     ephemeris=self.setup.settings["data.ephemeris"] or None, **self._catalogue_flags())

    def _catalogue_flags(self) -> Header:
        return {"stars": self.setup.settings["data.stars"] or None, "deep": self.setup.settings["data.deep_stars"]}

    def _work(self) -> None:
        self.frames = {}
        while True:
            topic, self.message, pixels = self._receive()
            header = self.message
            if topic == "frame":
                counts = np.frombuffer(pixels, "<u2").reshape(header.height_px, header.width_px)
                self.frames[header.frame] = CameraFrame(counts, header)
                continue
            own = [self.frames.get(header.first_frame + shot) for shot in (0, 1)]
            usual = {"epoch": header.epoch, "body": header.look.body, "frames": 2 - own.count(None)}
            self._send("measurement", {**usual, **self.measure(header.look, own[0], own[1])})
            self.frames = {}


@dataclass(frozen=True, eq=False)
class State:
    """About Earth, on ICRF axes. The quaternion (w, x, y, z) turns the body's vectors into ICRF's."""

    elapsed_s: float
    position_km: ArrayLike
    velocity_km_s: ArrayLike
    quaternion: ArrayLike | None = None


class SimulatorNode(Node):
    """When the rig's clock is real time, this keeps `advance` in step with the wall clock."""

    role = "simulator"
    obeys_pointing = True
    real_time_step_s = 0.02

    @abc.abstractmethod
    def advance(self, until_s: float) -> Iterable[State]:
        """The states from the last one given, to one at or after this time."""

    def steer(self, command: Keys) -> None:
        """Nav wants the body at `command.quaternion`, or to take `command.looks`, at `command.elapsed_s`."""

    def navigated(self, result: Keys) -> None:
        """Nav's `filter`, `fixes` and any `burn`, for the set at `result.elapsed_s`."""

    @property
    def epoch(self) -> datetime:
        """In UTC, that elapsed times count from."""
        return datetime.fromisoformat(self.setup.epoch[:26])

    def _ready(self) -> Header:
        return {"obeys_pointing": self.obeys_pointing}

    def _fly_to(self, until_s: float) -> None:
        self._send("states", {"states": [dataclasses.asdict(state) for state in self.advance(until_s)]})

    def _hear(self, topic: str, header: Keys) -> None:
        if topic == "steer":
            self.steer(header)
        elif topic == "navigated":
            self.navigated(header)

    def _work(self) -> None:
        first_s = self._receive()[1].until_s
        self._fly_to(first_s)
        while not self.setup.is_real_time:
            topic, header, _ = self._receive()
            if topic == "advance":
                self._fly_to(header.until_s)
            self._hear(topic, header)
        begun = time.monotonic()
        while True:
            if self._socket.poll(int(1000 * self.real_time_step_s)):
                self._hear(*self._receive_any()[:2])
            self._fly_to(first_s + (time.monotonic() - begun) * self.setup.time_warp)
