"""DataFrames and Parquet files as grids."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import UserError
from ..cells.arrow import Texts, as_texts, compute
from ..cells.grid import Grid, Piece, build_grid
from ..limits import check_shape


def parquet_grid(data: bytes) -> Grid:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(pa.BufferReader(data)) as file:
            check_shape(file.metadata.num_rows, file.metadata.num_columns)
            table = file.read()
        table.validate(full=True)
        frame = table.to_pandas()
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, SyntaxError) as error:
        raise UserError(
            f"The Parquet file is damaged ({str(error).strip()[:80]}). Export it again."
        ) from None
    return frame_grid(frame)


def frame_grid(frame: pd.DataFrame) -> Grid:
    """Lines are numbered as in the frame's CSV file: the first row is line 2."""
    index = frame.index
    # An unnamed index of integers is what filtering and sorting leave, unless it holds years.
    bare = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    years = bare and len(index) > 0 and frame.select_dtypes("number").shape == frame.shape
    years = years and 1800 <= np.min(index) <= np.max(index) <= 2100
    levels = [] if bare and not years else [index.get_level_values(i) for i in range(index.nlevels)]
    levels = [level for level in levels if level.name is None or level.name not in frame.columns]
    names = [_header(name) for name in (*(level.name for level in levels), *frame.columns)]
    check_shape(len(frame), len(names))
    columns = [*map(pd.Series, levels), *(column for _, column in frame.items())]
    pieces = [Piece(np.s_[0, :], as_texts(names))]
    for number, column in enumerate(columns):
        pieces.append(Piece(np.s_[1:, number], *_column_texts(column)))
    return build_grid(pieces, np.arange(1, len(frame) + 2), len(names), named=True)


def _header(name: Any) -> str:
    if isinstance(name, tuple):
        return " / ".join(filter(None, map(_header, name)))
    return "" if name is None else str(name)


def _column_texts(column: pd.Series) -> tuple[Texts, bool]:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind == "M":
        codes, stamps = pd.factorize(column)
        texts = pa.array(stamps).cast(pa.large_string())
        return texts.take(pa.array(codes, mask=codes < 0)), False
    try:
        array = pa.array(column, from_pandas=True)
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        kind = array.type
        typed = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
        if not pa.types.is_duration(kind):
            return compute.cast(array, pa.large_string()), typed
    except (pa.ArrowException, OverflowError):
        pass  # cells of mixed or nested types
    return as_texts(column.map(str, na_action="ignore").astype(object).fillna("")), False
