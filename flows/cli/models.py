"""`prever models`: the registry."""

from rich import box
from rich.table import Table

from ...models.registry import OF_THE_PANEL, REGISTRY
from .terminal import results

_SPECIFICATIONS = (
    "ARIMA(0,1,1)(0,1,1)[12]",
    "ARIMA(1,1,0) with drift",
    "ARIMA([1,2,15],0,0) with zero mean",
    "ARIMA(1,0,0) + GARCH(1,1)-t",
    "ETS(M,Ad,M)",
)


def models() -> None:
    """List the models."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    table.add_column("Name", no_wrap=True)
    table.add_column("Model", overflow="fold")
    table.add_column("Regressors", no_wrap=True)
    for name, entry in REGISTRY.items():
        slopes = "own" if entry.regressors else "" if entry.yardstick else "shared"
        table.add_row(name, entry.summary, slopes)
    for name, summary in OF_THE_PANEL.items():
        table.add_row(name, f"{summary} (runs only)", "shared")
    results.print(table)
    results.print("\nUse a name with `prever run --models` or `prever fit --model`.")
    results.print("`prever fit --model` also takes a specification, in quotes:")
    for spec in _SPECIFICATIONS:
        results.print(f"  {spec}")
