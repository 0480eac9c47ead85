"""The pipeline, written once for every engine. It imports no Prefect, so `--direct` starts fast."""

import pandas as pd

from ..tasks.chain import Chain
from ..tasks.stages.adjust import adjust
from ..tasks.stages.aggregate import aggregate
from ..tasks.stages.backtest import backtest
from ..tasks.stages.clean import clean
from ..tasks.stages.combine import combine
from ..tasks.stages.compare import compare
from ..tasks.stages.deliver import deliver
from ..tasks.stages.fit import fit
from ..tasks.stages.identify import identify
from ..tasks.stages.ingest import ingest
from ..tasks.stages.learn import learn
from ..tasks.stages.monitor import monitor
from ..tasks.stages.publish import PublishedRun, publish
from ..tasks.stages.reconcile import reconcile
from ..tasks.stages.report import report
from ..tasks.stages.restore import restore
from ..tasks.stages.settle import settle
from ..tasks.stages.stationarity import stationarity
from ..tasks.stages.suppose import suppose
from ..tasks.stages.total import total
from ..tasks.stages.validate import validate


def pipeline(source: Chain[pd.DataFrame | None]) -> Chain[PublishedRun]:
    panel = ingest(source)
    panel = aggregate(panel)
    batches = validate(panel)

    # Each batch goes through these at its own pace.
    batches = clean(batches)
    batches = stationarity(batches)
    batches = identify(batches)
    batches = fit(batches)
    batches = backtest(batches)

    batches = learn(batches)

    batches = compare(batches)
    batches = combine(batches)

    batches = reconcile(batches)
    batches = settle(batches)
    batches = total(batches)
    batches = adjust(batches)
    batches = suppose(batches)

    batches = monitor(batches)
    published = publish(batches)
    published = report(published)
    return deliver(published)


def revision(source: Chain[object]) -> Chain[PublishedRun]:
    """Takes the pipeline's place where overrides or scenarios are given for a stored run."""
    tables = restore(source)
    tables = adjust(tables)
    tables = suppose(tables)
    published = publish(tables)
    published = report(published)
    return deliver(published)
