"""Which figures and tables each result gives. Planning reads this, so it imports nothing heavy."""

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


def _group(result: str, *products: Product, also_reads: tuple[str, ...] = ()) -> Group:
    return Group(result, products, also_reads)


GROUPS = {
    "phase_and_sloshing": _group(
        "errors",
        Product("phase_error", "curves:phase_error"),
        Product("sloshing_error", "curves:sloshing_error"),
    ),
    "breathing_and_infidelity": _group(
        "errors",
        Product("breathing_error", "curves:breathing_error"),
        Product("infidelity", "curves:infidelity"),
    ),
    "trajectories": _group("trajectories", Product("phase_space", "motion:phase_space")),
    "phase_correction": _group(
        "phase_correction", Product("phase_correction", "curves:phase_correction")
    ),
    "krotov": _group(
        "krotov",
        Product("krotov_convergence", "krotov:convergence"),
        Product("krotov_pulses", "krotov:pulses"),
        Product("krotov", "tables:krotov"),
    ),
    "combined": _group(
        "combined",
        Product("combined_strategy", "combined:strategy"),
        Product("combined_strategy", "tables:combined_strategy"),
        also_reads=("design",),
    ),
    "design": _group(
        "design",
        Product("designed_pulses", "design:pulses"),
        Product("sensitivity", "design:sensitivities"),
        Product("design", "tables:design"),
        Product("speed_limit", "design:speed_limit", varied="duration"),
        Product("speed_limit", "tables:speed_limit", varied="duration"),
        Product("echo", "design:echo", varied="echo"),
        Product("echo", "tables:echo", varied="echo"),
    ),
    "noise": _group("noise", Product("noise", "curves:noise")),
    "pulses": _group(
        "pulses",
        Product("pulse_files", "curves:pulse_files"),
        Product("pulse_files", "tables:pulse_files"),
    ),
    "verify": _group("verify", Product("verify", "tables:verify")),
    "claims": _group("claims", Product("claims", "tables:claims")),
}
EXPORTED_STAGES = ("krotov", "combined", "design")
