"""Which figures and tables each result file gives. Planning reads this, so it imports nothing heavy."""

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
    products: tuple[Product, ...]
    also_reads: tuple[str, ...] = ()  # other results, which makers get by keyword if they exist


GROUPS = {
    "errors": Group(
        (
            Product("phase_error", "curves:phase_error"),
            Product("sloshing_error", "curves:sloshing_error"),
            Product("breathing_error", "curves:breathing_error"),
            Product("infidelity", "curves:infidelity"),
        )
    ),
    "trajectories": Group((Product("phase_space", "motion:phase_space"),)),
    "phase_correction": Group((Product("phase_correction", "curves:phase_correction"),)),
    "krotov": Group(
        (
            Product("krotov_convergence", "krotov:convergence"),
            Product("krotov_pulses", "krotov:pulses"),
            Product("krotov", "tables:krotov"),
        )
    ),
    "combined": Group(
        (
            Product("combined_strategy", "combined:strategy"),
            Product("combined_strategy", "tables:combined_strategy"),
        ),
        also_reads=("design",),
    ),
    "design": Group(
        (
            Product("designed_pulses", "design:pulses"),
            Product("sensitivity", "design:sensitivities"),
            Product("design", "tables:design"),
            Product("speed_limit", "design:speed_limit", varied="duration"),
            Product("speed_limit", "tables:speed_limit", varied="duration"),
            Product("echo", "design:echo", varied="echo"),
            Product("echo", "tables:echo", varied="echo"),
        )
    ),
    "noise": Group((Product("noise", "curves:noise"),)),
    "pulses": Group(
        (Product("pulse_files", "curves:pulse_files"), Product("pulse_files", "tables:pulse_files"))
    ),
    "verify": Group((Product("verify", "tables:verify"),)),
    "claims": Group((Product("claims", "tables:claims"),)),
}
EXPORTED_STAGES = ("krotov", "combined", "design")


def products_of(result: str, axes: Mapping[str, Sized]) -> list[Product]:
    products = GROUPS[result].products
    return [each for each in products if not each.varied or len(axes.get(each.varied, ())) > 1]
