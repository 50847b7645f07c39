"""How a stage names its figures and tables. Planning reads this, so it imports nothing heavy."""

from collections.abc import Container, Mapping, Sequence, Sized
from typing import NamedTuple

# Makers in these modules take a whole scan. The others get its best point, or each in turn.
_FOLLOWING_SCANS = (
    "budget",
    "circuits",
    "crystals",
    "curves",
    "maps",
    "paulis",
    "scan_tables",
    "signals",
)


class Product(NamedTuple):
    """A figure, a table or a circuit. workflow/report has its caption, by name or first word."""

    name: str
    maker: str  # module:function in this package
    varied: str = ""  # an axis that must have several values, or "scan" for any of the scan
    needs: str = ""  # a variable that not every result of its kind has
    unless: str = ""  # such a variable that gives a better picture of the same

    @property
    def is_table(self) -> bool:
        return self.maker.partition(":")[0].endswith("tables")

    @property
    def is_circuit(self) -> bool:
        return self.maker.startswith("circuits:")

    @property
    def follows_scan(self) -> bool:
        return self.maker.partition(":")[0] in _FOLLOWING_SCANS

    def paths(self, formats: Sequence[str]) -> list[str]:
        if self.is_circuit:
            return [f"circuits/{self.name}.stim"]
        if self.is_table:
            return [f"tables/{self.name}.{suffix}" for suffix in ("csv", "md")]
        return [f"figures/{self.name}.{suffix}" for suffix in formats]


class Group(NamedTuple):
    """What one job makes. Importing Matplotlib costs about as much as two figures."""

    name: str
    result: str
    products: tuple[Product, ...]
    also_reads: tuple[str, ...] = ()  # other results, which makers get by keyword if they exist

    def products_for(self, axes: Mapping[str, Sized], lacking: Container[str]) -> list[Product]:
        """`axes` has the scanned ones under their keys, such as gate.epsilon."""
        varied = {name for name, values in axes.items() if len(values) > 1}
        varied |= {"", *("scan" for name in varied if "." in name)}
        possible = (p for p in self.products if p.varied in varied and p.needs not in lacking)
        return [each for each in possible if not each.unless or each.unless in lacking]


def group(
    result: str,
    *own: Product,
    name: str = "",
    budget: bool = False,
    scan: bool = False,
    signals: bool = False,
    also_reads: tuple[str, ...] = (),
) -> Group:
    """`budget`, `scan` and `signals` add the figures and tables that several stages have."""
    suffix, products = f"_{result}" * (result != "errors"), list(own)
    for maker in ("budget:along_each_axis", "scan_tables:budget") * budget:
        products.append(Product(f"budget{suffix}", maker))
    if budget:
        products.append(
            Product(f"channel{suffix}", "paulis:at_best_point", needs="transfer_matrix")
        )
        products.append(Product(f"pairs{suffix}", "circuits:pairs", "gate.targets", "pauli_errors"))
    if scan:
        products += [Product(f"scan{suffix}", m, "scan") for m in ("maps:scan", "scan_tables:scan")]
        for maker in ("maps:pairs", "scan_tables:pairs"):
            products.append(Product(f"pairs{suffix}", maker, "gate.targets"))
    for axis in ("duration", "gate.wave.detuning", "gate.wave.beat") * signals:
        word = axis.rpartition(".")[2]
        maker = f"signals:along_{word}"
        products.append(Product(f"signals_{word}{suffix}", maker, axis, needs="flipped_0"))
    return Group(name or result, result, tuple(products), also_reads)
