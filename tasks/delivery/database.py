"""Forecasts in the table `prever_forecasts`, where one transaction replaces a job's rows."""

import pyarrow as pa
import sqlalchemy as sql
from sqlalchemy.exc import SQLAlchemyError

from ..errors import UserError
from ..schemas import LIMITS
from ..sources.credentials import Credentials
from ..sources.database import first_line, is_transient, sqlalchemy_url
from ..sources.retrying import Transient

_KEY = sql.Text().with_variant(sql.Unicode(255), "mysql", "mariadb", "mssql", "oracle")
_TABLE = sql.Table(
    "prever_forecasts",
    sql.MetaData(),
    sql.Column("job", _KEY, primary_key=True),
    sql.Column("run_id", _KEY, nullable=False),
    sql.Column("unique_id", _KEY, primary_key=True),
    sql.Column("ds", sql.DateTime),
    sql.Column("ds_number", sql.BigInteger),
    sql.Column("horizon", sql.Integer, primary_key=True, autoincrement=False),
    *(sql.Column(name, sql.Double, nullable=False) for name in ("forecast", *LIMITS)),
)
_ROWS_AT_ONCE = 10_000


def write_to_database(
    table: pa.Table, job: str, url: str, shown: str, credentials: Credentials
) -> None:
    if not pa.types.is_timestamp(table["ds"].type):
        table = table.rename_columns({"ds": "ds_number"})
    table = table.select([name for name in table.column_names if name in _TABLE.c])
    own = _TABLE.c.job == job
    held = sql.select(_TABLE.c.run_id, sql.func.count()).where(own).group_by(_TABLE.c.run_id)
    try:
        engine = sql.create_engine(sqlalchemy_url(url), poolclass=sql.NullPool)
        _TABLE.create(engine, checkfirst=True)
        with engine.begin() as connection:
            if connection.execute(held).all() == [(table["run_id"][0].as_py(), len(table))]:
                return
            connection.execute(_TABLE.delete().where(own))
            for rows in table.to_batches(_ROWS_AT_ONCE):
                connection.execute(_TABLE.insert(), rows.to_pylist())
    except ImportError as error:
        raise UserError(
            f"The driver for {shown} is not installed. Install the package {error.name}."
        ) from None
    except (SQLAlchemyError, ValueError) as error:
        cause = getattr(error, "orig", None) or error
        reason = credentials.scrub(first_line(cause))
        if is_transient(cause) or "unable to open" in reason:
            raise Transient(reason) from None
        raise UserError(
            f"Could not deliver to {shown}: {reason}. Check the URL and the credentials."
        ) from None
