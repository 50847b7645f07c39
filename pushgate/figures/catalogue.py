"""How a stage names its figures and tables. Planning reads this, so it imports nothing heavy."""

from collections.abc import Mapping, Sequence, Sized
from typing import NamedTuple


class Product(NamedTuple):
    """A figure or a table. Its caption is workflow/report/<name>.rst."""

    name: str
    maker: str  # module:function in this package
    varied: str = ""  # a dimension that must have several values

    @property
    def is_table(self) -> bool:
        return self.maker.startswith("tables:")

    def paths(self, formats: Sequence[str]) -> list[str]:
        if self.is_table:
            return [f"tables/{self.name}.{suffix}" for suffix in ("csv", "md")]
        return [f"figures/{self.name}.{suffix}" for suffix in formats]


class Group(NamedTuple):
    """What one job makes. Importing Matplotlib costs about as much as two figures."""

    result: str
    products: tuple[Product, ...]
    also_reads: tuple[str, ...] = ()  # other results, which makers get by keyword if they exist

    def products_for(self, axes: Mapping[str, Sized]) -> list[Product]:
        return [p for p in self.products if not p.varied or len(axes.get(p.varied, ())) > 1]


def group(result: str, *products: Product, also_reads: tuple[str, ...] = ()) -> Group:
    return Group(result, products, also_reads)
