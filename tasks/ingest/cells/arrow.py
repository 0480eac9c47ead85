"""Arrow's text kernels, which keep the reader's work on millions of cells out of Python."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute
from numpy.typing import NDArray

Texts: TypeAlias = pa.Array
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]

compute: Any = pyarrow.compute  # its functions are made at import, unseen by type checkers


def as_texts(values: Iterable[str]) -> Texts:
    return pa.array(values, pa.large_string())


def matches(texts: Texts, pattern: str) -> Mask:
    return np.array(compute.match_substring_regex(texts, pattern), dtype=bool)


def replace(texts: Texts, pattern: str, replacement: str) -> Texts:
    return compute.replace_substring_regex(texts, pattern, replacement)
