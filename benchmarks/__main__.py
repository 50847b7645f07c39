"""python -m benchmarks [speed | scaling]: print the tables, and keep them in results/benchmarks."""

import argparse
from pathlib import Path

from benchmarks.timing import hardware, one_core
from pushgate.figures.table import Table


def speed(folder: Path) -> list[Table]:
    with one_core():
        from benchmarks import library, peers

        tables, batch = peers.compare(folder)
        rows = library.sweep_against_heyoka(batch) + library.krotov_iteration()
        rows += library.designs() + library.share_of_peak()
    return [*tables, Table("The library", rows + library.threads())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("speed", "scaling"))
    part, folder = parser.parse_args().part, Path("results/benchmarks")
    folder.mkdir(parents=True, exist_ok=True)
    if part == "speed":
        tables = speed(folder)
    else:
        from benchmarks import scaling

        tables = [Table("100,000 points at 10 temperatures", scaling.measure())]
    text = "\n".join([*(table.as_markdown() for table in tables), f"Hardware: {hardware()}\n"])
    (folder / f"{part}.md").write_text(text, encoding="utf-8")
    print(text)


main()
