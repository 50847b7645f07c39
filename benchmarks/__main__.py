"""Print tables of measured speed, and keep them in results/benchmarks."""

import argparse
import time

from benchmarks.parts import ON_REQUEST, RESULTS, SCALING, SPEED, run
from benchmarks.timing import hardware


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suite", choices=("speed", "scaling"))
    parser.add_argument("--only", nargs="+", choices=SPEED | ON_REQUEST, help="some parts of speed")
    parser.add_argument("--against", metavar="REVISION", help="time its commands and its slow gate beside these")
    given = parser.parse_args()
    if given.suite == "scaling" and (given.only or given.against):
        parser.error("--only and --against belong to speed")
    parts = SPEED if given.suite == "speed" else SCALING
    RESULTS.mkdir(parents=True, exist_ok=True)
    for name in given.only or parts:
        part, start = (parts | ON_REQUEST)[name], time.perf_counter()
        tables = run(part, given.against) if part.takes_revision else run(part)
        text = "\n".join(table.as_markdown() for table in tables)
        text += f"\nPart {name} took {time.perf_counter() - start:.0f} s on {hardware()}.\n"
        (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")
        print(text, flush=True)


main()
