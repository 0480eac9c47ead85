"""The pipeline with a panel-wide stage between batch stages. As a program, it is `prever` on it.

Each of the added stages logs its call, and waits while the file `hold-<stage>` exists.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

from prever.flows import pipeline as usual
from prever.tasks.batch.folders import Batch, Batches, Slot
from prever.tasks.batch.slots import BACKTESTS
from prever.tasks.chain import batch_stage, panel_stage
from prever.tasks.findings import Finding
from prever.tasks.settings import LossOptions

CUTOFF = np.datetime64("2022-06-01")
ERRORS, TOTALS = Slot[float]("errors"), Slot[tuple[float, float]]("totals")


def called(stage):
    folder = Path(os.environ["POOLING_FOLDER"])
    with (folder / "calls").open("a") as calls:
        calls.write(f"{stage}\n")
    while (folder / f"hold-{stage}").exists():
        time.sleep(0.05)


@batch_stage
def supply(batch: Batch, options: LossOptions) -> None:
    called("supply")
    power = 1 if options.loss == "absolute" else 2
    errors = [backtest.errors[0] for backtest in batch.load(BACKTESTS).values()]
    batch.save(ERRORS, float(np.nansum(np.abs(errors) ** power)))


@panel_stage
def pool(batches: Batches) -> None:
    called("pool")
    level = sum(known.sample.y[-1] for _, known in batches.known_at(CUTOFF))
    batches.save(TOTALS, (level, sum(batch.load(ERRORS) for batch in batches)))


@batch_stage
def share(batch: Batch) -> None:
    called("share")
    detail = dict(zip(("level", "errors"), batch.panel.load(TOTALS), strict=True))
    found = [Finding("info", "pooled", "Pooled.", one.unique_id, detail) for one in batch.series()]
    batch.write("share", findings=found)


def pipeline(source):
    batches = usual.validate(usual.ingest(source))
    for stage in (usual.clean, usual.identify, usual.fit, usual.backtest, supply, pool, share):
        batches = stage(batches)
    return usual.report(usual.publish(usual.monitor(usual.combine(usual.compare(batches)))))


def main():
    from prever.flows import cli
    from prever.flows.engines import compiling  # noqa: F401  (it keeps the usual pipeline)

    usual.pipeline = pipeline
    sys.exit(cli.main())
