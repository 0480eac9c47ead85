"""Tables on disk while a run is in progress: `<folder>/<table>.<part>.parquet`."""

from pathlib import Path
from typing import Any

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
    arrays = [pa.array(frame[field.name], from_pandas=True).cast(field.type) for field in schema]
    path = folder / f"{table}.{part}.parquet"
    # Measured values seldom repeat, and trying a dictionary on them doubles the time.
    repetitive: Any = [field.name for field in schema if field.type != pa.float64()]
    content = pa.table(arrays, schema=schema)
    pq.write_table(content, path, compression="zstd", use_dictionary=repetitive)


def table_parts(folder: Path, table: str) -> list[Path]:
    return sorted(folder.glob(f"{table}.*.parquet"))


def read_table(folder: Path, table: str) -> pd.DataFrame:
    parts = [pq.ParquetFile(path).read() for path in table_parts(folder, table)]
    return (
        pa.concat_tables(parts) if parts else arrow_schema(table, True).empty_table()
    ).to_pandas()
