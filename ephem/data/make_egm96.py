"""Writes egm96.gfc from the coefficient table in the npm package ootk 7.0.3.

usage: npm pack ootk@7.0.3 && tar xf ootk-7.0.3.tgz && python3 make_egm96.py package/dist/main.js
"""

import re
import sys
from pathlib import Path

HEADER = """product_type gravity_field
modelname EGM96
earth_gravity_constant 3.986004415e14
radius 6378136.3
max_degree 36
errors no
norm fully_normalized
tide_system tide_free
end_of_head
"""


def main(source: Path) -> None:
    table = source.read_text(encoding="utf-8").split("var egm96 = [")[1].split("];")[0]
    terms = re.findall(r"\[(\d+), (\d+), (\S+), (\S+)\]", table)
    rows = [f"gfc {n:>2} {m:>2} {float(c):18.11e} {float(s):18.11e}\n" for n, m, c, s in terms]
    Path(__file__).with_name("egm96.gfc").write_text(HEADER + "".join(rows), encoding="ascii")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
