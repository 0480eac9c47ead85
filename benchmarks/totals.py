"""How often the limits of `--totals` hold, on the monthly series of the competitions.

python -m benchmarks.totals [--sets "M3 monthly" ...] [--every 3] [-- more flags for prever run]
"""

import argparse

import pandas as pd

from .competitions import load
from .running import prever_run, print_table

SPANS = (3, 12)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=["M3 monthly"])
    parser.add_argument("--every", type=int, default=1, help="take every nth series")
    parser.add_argument("flags", nargs="*", help="after --, passed on to prever run")
    arguments = parser.parse_args()
    rows, spans = [], ",".join(f"next-{count}" for count in SPANS)
    for name in arguments.sets:
        data = load(name, arguments.every)
        with prever_run(data.frame(), 12, "--direct", "--totals", spans, *arguments.flags) as run:
            totals = run.store.table("totals").set_index(["span", "unique_id"])
        for count in SPANS:
            y = pd.Series(data.outcomes[:, :count].sum(axis=1), list(data.histories))
            own = totals.loc[f"next-{count}"].loc[y.index]
            held = (y.between(own[f"lo_{at}"], own[f"hi_{at}"]).mean() for at in (80, 95))
            rows.append([name, f"{len(y):,}", f"`next-{count}`", *map("{:.1%}".format, held)])
    print_table(["Set", "Series", "Span", "80% limits hold", "95% limits hold"], rows)


if __name__ == "__main__":
    main()
