"""How much is read. Each limit is far above real use, and is checked before the memory is spent."""

from ..errors import FormatError

BYTES = 512 * 2**20
CELLS = 100_000_000
FILES = 100_000
GROWTH = 1_000_000
NESTING = 100
VARIABLES = 5_000_000


def check_bytes(size: int) -> None:
    if size > BYTES:
        raise FormatError(
            f"it holds more than the limit of {BYTES / 2**20:g} MiB after decompression; use a part of it"
        )


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise FormatError(f"{count:,} {what} are more than the limit of {limit:,}; use a part of the data")


def check_growth(made: int, given: int, what: str) -> None:
    """Gaps and counts let a few lines or cells stand for very many."""
    check_count(made, min(CELLS, GROWTH + 100 * given), f"{what} from so small a file")


def check_nesting(depth: int) -> None:
    if depth > NESTING:
        raise FormatError(f"it is nested deeper than the limit of {NESTING} levels")
