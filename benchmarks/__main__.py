"""Print tables of measured speed, and keep them in results/benchmarks."""

import argparse
import time

from benchmarks.parts import AGAINST, ON_REQUEST, RESULTS, SCALING, SPEED, run
from benchmarks.timing import hardware


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suite", choices=("speed", "scaling"))
    parser.add_argument("--only", nargs="+", choices=SPEED | ON_REQUEST, help="some parts of speed")
    parser.add_argument(
        "--against", metavar="REVISION", help="time its commands and calls beside these"
    )
    given = parser.parse_args()
    if given.suite == "scaling" and (given.only or given.against):
        parser.error("--only and --against belong to speed")
    parts = SPEED if given.suite == "speed" else SCALING
    RESULTS.mkdir(parents=True, exist_ok=True)
    for name in given.only or parts:
        arguments, start = [given.against] if name in AGAINST else [], time.perf_counter()
        text = "\n".join(
            table.as_markdown() for table in run((parts | ON_REQUEST)[name], *arguments)
        )
        text += f"\nPart {name} took {time.perf_counter() - start:.0f} s on {hardware()}.\n"
        (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")
        print(text, flush=True)


main()
