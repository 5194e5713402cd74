"""Checks that includes run one way, in the order that the table in docs/architecture.md gives for each library."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

MANUAL = "docs/architecture.md"
ORDER_ROW = re.compile(r"^\| `(\w+)/` \| (.+ < .+) \|$", re.MULTILINE)
INCLUDE = re.compile(r'#include "(.+)"')
LIBRARIES_USED: dict[str, list[str]] = {
    "ephem": [],
    "camera": ["ephem"],
    "stimulator": ["ephem", "camera"],
    "nav": ["ephem"],
    "controller": ["ephem", "camera", "stimulator", "nav"],
}

Orders = dict[str, list[str]]


def rank_of(path: str, orders: Orders) -> int | None:
    """The place of the longest name that the path begins with."""
    library, _, rest = path.partition("/")
    order = orders.get(library, [])
    names = [name for name in order if re.match(re.escape(name) + "[/._]", rest)]
    return order.index(max(names, key=len)) if names else None


def command_of(path: str) -> str | None:
    found = re.match(r"controller/commands/(\w+)", path)
    return found[1] if found else None


def objection(source: str, header: str, orders: Orders) -> str | None:
    library, used = source.partition("/")[0], header.partition("/")[0]
    if used != library:
        return None if used in LIBRARIES_USED[library] else f"{library}/ may not use {used}/"
    if command_of(header) not in (None, command_of(source)) and command_of(source):
        return "one command may not include another"
    if (rank_of(header, orders) or 0) > (rank_of(source, orders) or 0):
        return f"it comes later in the order of {MANUAL}"
    return None


def faults_in(root: Path) -> Iterator[str]:
    rows = ORDER_ROW.findall((root / MANUAL).read_text(encoding="utf-8"))
    orders = {library: order.split(" < ") for library, order in rows}
    for library in LIBRARIES_USED:
        for path in sorted((root / library).rglob("*.[ch]pp")):
            source = path.relative_to(root).as_posix()
            if rank_of(source, orders) is None:
                yield f"{source}: has no place in the order of {MANUAL}"
                continue
            for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
                if (found := INCLUDE.match(line)) and (why := objection(source, found[1], orders)):
                    yield f"{source}:{number}: includes {found[1]}, but {why}"


if __name__ == "__main__":
    faults = list(faults_in(Path(sys.argv[1])))
    print("\n".join(faults) or "Includes run one way.")
    sys.exit(1 if faults else 0)
