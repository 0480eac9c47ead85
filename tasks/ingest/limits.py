"""How much the reader takes. Each limit is checked before the memory for it is claimed."""

from ..errors import UserError

MAX_BYTES = 2_000_000_000
MAX_PACKING, FREE_BYTES = 200, 50_000_000
MAX_MEMBERS = 1000
MAX_NESTING = 20
MAX_COLUMNS = 50_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_SERIES = 1_000_000
MAX_EMPTY_PERIODS = 500_000
MAX_EMPTY_PERIODS_IN_ALL = 50_000_000


def check_bytes(size: int, packed: int | None = None) -> None:
    if size > MAX_BYTES:
        raise UserError(
            f"The data take more than the limit of {MAX_BYTES / 1e9:g} GB a file. "
            "Split the file, and give the folder."
        )
    if packed and size > max(FREE_BYTES, MAX_PACKING * packed):
        raise UserError(
            f"It unpacks to over {MAX_PACKING} times its size, which is the limit. "
            "If you trust it, unpack it yourself; save a workbook's sheet as CSV."
        )


def check_shape(rows: int, columns: int, most_cells: int = MAX_CELLS) -> None:
    if columns > MAX_COLUMNS:
        raise UserError(
            f"The table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Save it in the long layout: unique_id, ds, y."
        )
    if rows * columns > most_cells:
        raise UserError(
            f"The table spans {rows:,} rows by {columns:,} columns, and the limit is "
            f"{most_cells:,} cells. Delete stray cells far from the data, or split the file."
        )
