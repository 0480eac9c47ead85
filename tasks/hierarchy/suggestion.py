"""The `--hierarchy` that an input's key columns would allow."""

from ..ingest.layouts.keys import MEASURE_KEY
from ..ingest.panel import Keys

_MOST_CHAINS = 3


def suggested_hierarchy(keys: Keys) -> str | None:
    """None unless some key groups the series. Different measures are not to be added up."""
    names = sorted(keys)
    columns = {
        column: [keys[name].get(column, "") for name in names]
        for column in dict.fromkeys(column for name in names for column in keys[name])
    }
    counts = {column: len(set(values)) for column, values in columns.items()}
    if counts.get(MEASURE_KEY, 1) > 1:
        return None
    # A key that differs in every series adds no total.
    usable = [c for c in columns if 1 < counts[c] < len(names) and not {"/", "*"} & set(c)]
    chains: list[list[str]] = []
    for column in sorted(usable, key=counts.__getitem__):
        for chain in chains:
            if len(set(zip(columns[chain[-1]], columns[column], strict=True))) == counts[column]:
                chain += [column] * (counts[column] > counts[chain[-1]])
                break
        else:
            chains.append([column])
    chains.sort(key=len, reverse=True)
    return "*".join(map("/".join, chains[:_MOST_CHAINS])) or None
