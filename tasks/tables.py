"""Tables on disk while a run is in progress: `<folder>/<table>.<part>.parquet`."""

from pathlib import Path
from typing import Any, cast

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from .schemas import columns, contract, levels_of

_ARROW = {"text": pa.string(), "int": pa.int64(), "float": pa.float64(), "bool": pa.bool_()}


def arrow_schema(table: str, dated: bool, levels: tuple[str, ...] = ()) -> pa.Schema:
    types = {**_ARROW, "date": pa.timestamp("us") if dated else pa.int64()}
    return pa.schema(
        [(name, types[column.kind]) for name, column in columns(table, levels).items()]
    )


def write_table(folder: Path, table: str, frame: pd.DataFrame, part: str, dated: bool) -> None:
    """Check `frame` against its contract and write it; an empty one writes nothing.

    `part` names the writer, because several stages add rows to one table.
    """
    if frame.empty:
        return
    contract(table, levels_of(frame)).validate(frame, inplace=True)
    schema = arrow_schema(table, dated, levels_of(frame))
    arrays = [_column(frame[field.name], field.type) for field in schema]
    pq.write_table(
        pa.table(arrays, schema.names),
        folder / f"{table}.{part}.parquet",
        compression="lz4",  # publishing compresses them properly
        # Measured values seldom repeat, and trying a dictionary on them doubles the time.
        use_dictionary=cast(Any, [field.name for field in schema if field.type != pa.float64()]),
        write_statistics=False,
        store_schema=False,
    )


def _column(values: Any, kind: pa.DataType) -> pa.Array:
    """Categories go into the file as they are, and come back as plain text."""
    array = pa.array(values, from_pandas=True)
    coded = kind == pa.string() and pa.types.is_dictionary(array.type)
    return array.cast(pa.dictionary(pa.int32(), kind) if coded else kind)


def table_parts(folder: Path, table: str) -> list[Path]:
    return sorted(folder.glob(f"{table}.*.parquet"))


def read_table(folder: Path, table: str) -> pd.DataFrame:
    parts = [pq.ParquetFile(path).read() for path in table_parts(folder, table)]
    return (
        pa.concat_tables(parts) if parts else arrow_schema(table, True).empty_table()
    ).to_pandas()
