"""How large a study may be."""

from pushgate.errors import InputError

MAX_POINTS = 5_000_000
MAX_RESULTS = 50_000_000
MAX_JOBS = 5_000
MAX_SCAN = 100_000


def check_size(name: str, points: int, temperatures: int) -> None:
    if points > MAX_POINTS or points * temperatures > MAX_RESULTS:
        raise InputError(
            f"{name} has {points:,} points, or {points * temperatures:,} with its {temperatures:,} "
            f"temperatures. The limits are {MAX_POINTS:,} and {MAX_RESULTS:,}; split the study"
        )
