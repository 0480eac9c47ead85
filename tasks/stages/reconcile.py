"""Makes the forecasts of a hierarchy add up, at every origin and for the real forecast."""

from threadpoolctl import threadpool_limits

from ...models.hierarchy.candidates import METHODS
from ...models.hierarchy.rolling import Reconciler
from ..batch.folders import Batches
from ..chain import only_with, panel_stage
from ..hierarchy import origins
from ..hierarchy.plan import PLAN
from ..rows import Rows
from ..settings import HierarchyOptions


@only_with("hierarchy")
@panel_stage
def reconcile(batches: Batches, options: HierarchyOptions) -> None:
    """Blend the methods by their record so far, or use the one that was named."""
    plan, rows = batches.load(PLAN), Rows("reconciliation")
    positions, past = origins.gather(batches, plan)
    reconciler = Reconciler(plan.nodes.structure, past, options.reconcile)
    with threadpool_limits(1):  # so that the sums are the same on any machine
        for row, position in enumerate(positions):
            found = reconciler.reconcile(origins.take(batches, plan, row, position))
            origins.save_reconciled(batches, row, found.paths)
            if row == len(plan.cutoffs):
                top = plan.nodes.ids[0]
                rows.add(top, method=METHODS, weight=found.weights, relative_error=found.losses)
    batches.write("reconcile", rows)
