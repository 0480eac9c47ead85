"""The architecture page's stage and model work as it says."""

import re
import sys
from pathlib import Path
from types import ModuleType

import pytest
from reference import series
from stages import checks, final, panel_of, run_stages

from prever.flows import pipeline
from prever.flows.engines import compiling  # noqa: F401  (it keeps the usual pipeline)
from prever.models import registry

PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text("utf-8")
STAGE, STAGE_LINE, MODEL, MODEL_LINE = re.findall(r"^```python\n(.*?)^```", PAGE, re.S | re.M)


def module_of(name, source, monkeypatch):
    module = ModuleType(name)
    module.__package__ = name.rpartition(".")[0]
    monkeypatch.setitem(sys.modules, name, module)
    exec(source, vars(module))
    return module


def test_a_stage_takes_one_module_and_one_line(monkeypatch):
    module = module_of("prever.tasks.stages.flag_peaks", STAGE, monkeypatch)
    before = "    batches = monitor(batches)\n"
    source = Path(pipeline.__file__).read_text("utf-8").replace(before, f"    {STAGE_LINE}{before}")
    module_of("prever.flows.pipeline", source, monkeypatch).flag_peaks = module.flag_peaks
    tables = run_stages(panel_of(rising=range(30), falling=range(30, 0, -1)), models="drift")
    assert "peak" in checks(tables, "rising") and "peak" not in checks(tables, "falling")


def test_a_model_takes_one_module_and_one_line(monkeypatch):
    module_of("prever.models.arima.airline", MODEL, monkeypatch)
    monkeypatch.setitem(registry.REGISTRY, "airline", None)  # so that it is removed afterwards
    exec(MODEL_LINE, dict(vars(registry)))
    tables = run_stages(panel_of(air=series("AirPassengers")), models="airline", transform="log")
    assert final(tables, "air").forecast.iloc[0] == pytest.approx(450.42, abs=0.01)
