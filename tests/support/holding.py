"""`prever`, logging each pooling in `learn`, and waiting there while the file `hold` exists."""

import sys
import time
from pathlib import Path

from prever.flows import cli
from prever.tasks.stages import learn


def main():
    pool = learn.pool

    def held(batches, timetables):
        if sum(timetable.series for timetable in timetables.values()) > 2:  # not the warm-up
            with Path("calls").open("a") as calls:
                calls.write("pool\n")
            while Path("hold").exists():
                time.sleep(0.05)
        return pool(batches, timetables)

    learn.pool = held
    sys.exit(cli.main())
