"""Runs clang-tidy on every translation unit, skipping those that passed before with the same inputs."""

import hashlib
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

TIDY = "clang-tidy-16"
ROOT = Path(__file__).resolve().parent.parent
PASSES = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "starloop-tidy"
PROJECT_INCLUDE = re.compile(r'^#include "(.+)"', re.MULTILINE)


@dataclass(frozen=True)
class Unit:
    source: Path
    command: str


def with_project_headers(source: Path) -> list[Path]:
    found = [source]
    for path in found:
        headers = (ROOT / name for name in PROJECT_INCLUDE.findall(path.read_text(encoding="utf-8")))
        found.extend(header for header in headers if header not in found)
    return found


def fingerprint(unit: Unit, tool_version: bytes) -> str:
    digest = hashlib.sha256(tool_version + unit.command.replace(str(ROOT), "").encode())
    for path in [ROOT / ".clang-tidy", *with_project_headers(unit.source)]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def passes(unit: Unit, build: Path, tool_version: bytes) -> bool:
    stamp = PASSES / fingerprint(unit, tool_version)
    if stamp.exists():
        return True
    command = [TIDY, "-p", str(build), "--quiet", "--extra-arg=-Wno-unknown-warning-option", str(unit.source)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
        return False
    stamp.touch()
    return True


def main(build: Path) -> int:
    entries = json.loads((build / "compile_commands.json").read_text(encoding="utf-8"))
    units = [Unit(Path(entry["file"]), entry["command"]) for entry in entries]
    units = [unit for unit in units if build not in unit.source.parents]
    tool_version = subprocess.check_output([TIDY, "--version"])
    PASSES.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda unit: passes(unit, build, tool_version), units))
    print(f"clang-tidy: {sum(results)} of {len(results)} files are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
