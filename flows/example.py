"""The bundled example."""

from pathlib import Path

from .. import data

EXAMPLE = Path(data.__file__).with_name("us_employment.csv")
