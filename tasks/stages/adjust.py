"""Makes `final` from the statistical forecast and the overrides."""

from ...models.combination.ensemble import FINAL
from ..batch.folders import Batches
from ..chain import fresh_panel_stage, only_with
from ..ingest.overrides import read_overrides
from ..ingest.side_table import naming_the_file
from ..judgement.applying import overridden, record
from ..judgement.baseline import Baseline
from ..judgement.kept import stored_overrides
from ..judgement.moving import Totals, moved
from ..judgement.placing import place
from ..schemas import OVERRIDE, STATISTICAL
from ..settings import Settings
from ..sources.locating import kept_run
from ..store import Store
from ..tables import write_table


@only_with("overrides")
@fresh_panel_stage
def adjust(batches: Batches, settings: Settings) -> None:
    """Apply the overrides, so that all still adds up. A resumed run reads their file again."""
    path, baseline = settings.overrides or "", Baseline(batches, STATISTICAL, settings.negative)
    if not baseline.rows:
        return  # `publish` tells why
    if run_id := kept_run(path, settings):
        overrides, findings = stored_overrides(Store(settings.store), run_id), []
    else:
        overrides, findings = read_overrides(path, batches.dated, settings, baseline.keys)
    with naming_the_file("overrides", path):
        placed, skipped = place(overrides, baseline)
        points = overridden(baseline, placed)
    changes = record(baseline, placed, points)
    drivers = changes.filter(["unique_id", "ds"]).assign(
        driver=OVERRIDE, contribution=changes["forecast"] - changes["statistical"]
    )
    totals = Totals(
        baseline.table("statistical_totals"), baseline, points != baseline.points, settings
    )
    tables = {
        "forecasts": moved(baseline.forecasts, points, baseline.floors).assign(model=FINAL),
        "totals": totals.at(points),
        "overrides": changes,
        "drivers": drivers.query("contribution != 0"),
    }
    for name, table in tables.items():
        write_table(batches.folder, name, table, "adjust", batches.dated)
    batches.write("adjust", findings=[*findings, *skipped])
