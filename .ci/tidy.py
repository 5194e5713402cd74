"""Runs clang-tidy on every translation unit, skipping those that passed before with the same inputs."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

TIDY = "clang-tidy-16"
# The second spares the checks those templates of Eigen, Boost and LibTorch that nothing uses.
CLANG_FLAGS = ["-Wno-unknown-warning-option", "-fdelayed-template-parsing"]
ROOT = Path(__file__).resolve().parent.parent
PASSES = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "starloop-tidy"
PROJECT_INCLUDE = re.compile(r'^#include "(.+)"', re.MULTILINE)


@dataclass(frozen=True)
class Unit:
    sources: list[Path]
    flags: list[str]


def unit_of(file: Path, command: str) -> Unit:
    """CMake's file for a group only includes the group's sources."""
    sources = PROJECT_INCLUDE.findall(file.read_text(encoding="utf-8")) if file.parent.name == "Unity" else [file]
    # Clang has no use for GCC's tuning.
    words = shlex.split(re.sub(r" --param=\S+", "", command))
    return Unit([Path(source) for source in sources], words[1:words.index("-o")] + CLANG_FLAGS)


def with_project_headers(sources: list[Path]) -> list[Path]:
    found = list(sources)
    for path in found:
        headers = (ROOT / name for name in PROJECT_INCLUDE.findall(path.read_text(encoding="utf-8")))
        found.extend(header for header in headers if header not in found)
    return found


def fingerprint(unit: Unit, tool_version: bytes) -> str:
    digest = hashlib.sha256(tool_version + " ".join(unit.flags).replace(str(ROOT), "").encode())
    for path in [ROOT / ".clang-tidy", *with_project_headers(unit.sources)]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def objections_to(unit: Unit) -> str | None:
    """The sources are joined end to end, since some checks look at no included file."""
    texts = [source.read_text(encoding="utf-8") for source in unit.sources]
    places = [f"{source}:{line + 1}" for source, text in zip(unit.sources, texts) for line in range(text.count("\n"))]
    with tempfile.TemporaryDirectory() as folder:
        joined = Path(folder) / "joined.cpp"
        joined.write_text("".join(texts), encoding="utf-8")
        command = [TIDY, f"--config-file={ROOT / '.clang-tidy'}", "--quiet", str(joined), "--", *unit.flags]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        return None
    return re.sub(re.escape(str(joined)) + r":(\d+)", lambda at: places[int(at[1]) - 1], result.stdout + result.stderr)


def passes(unit: Unit, tool_version: bytes) -> bool:
    stamp = PASSES / fingerprint(unit, tool_version)
    if stamp.exists():
        return True
    if (objections := objections_to(unit)) is not None:
        print(objections, flush=True)
        return False
    stamp.touch()
    return True


def main(build: Path) -> int:
    entries = json.loads((build / "compile_commands.json").read_text(encoding="utf-8"))
    units = [unit_of(Path(entry["file"]), entry["command"]) for entry in entries]
    units = [unit for unit in units if build not in unit.sources[0].parents]
    # The slowest go first, so that no core is left alone with one at the end.
    units.sort(key=lambda unit: ("torch" in " ".join(unit.flags), len(unit.sources)), reverse=True)
    tool_version = subprocess.check_output([TIDY, "--version"])
    PASSES.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda unit: passes(unit, tool_version), units))
    print(f"clang-tidy: {sum(results)} of {len(results)} units are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
