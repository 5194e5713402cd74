"""Starloop from Python. Keywords are the commands' flags: `--up-pa 30` is `up_pa=30`. docs/python.md has the rest."""

from ._core import InputError, version as __version__
from ._flags import Keys
from ._orbits import BodyInSky, Catalogue, Orbit, propagate, sky, stars
from ._pictures import BodyLabel, Labels, Rendering, Solution, Solver, render, solve
from ._runs import Frame, Recording, Run, RunError, read_run, run

__all__ = [
    "BodyInSky", "BodyLabel", "Catalogue", "Frame", "InputError", "Keys", "Labels", "Orbit", "Recording", "Rendering",
    "Run", "RunError", "Solution", "Solver", "__version__", "propagate", "read_run", "render", "run", "sky", "solve",
    "stars",
]
