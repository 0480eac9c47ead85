import os
import sys
from pathlib import Path

import pytest
from operating import execute

from prever.flows.engines import environment


@pytest.mark.skipif(os.name == "nt", reason="needs user ids")
def test_a_read_only_install_caches_kernels_in_a_folder_of_the_user(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(environment, "_MODELS", tmp_path / "file")
    monkeypatch.setattr(environment.tempfile, "tempdir", str(tmp_path))
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    private = tmp_path / f"prever-kernels-{os.getuid()}"
    for caches, chosen in ((tmp_path, tmp_path / "prever/kernels"), (tmp_path / "file", private)):
        monkeypatch.setattr(os, "environ", {"XDG_CACHE_HOME": str(caches)})
        environment.choose_kernel_cache()
        assert Path(os.environ["NUMBA_CACHE_DIR"]) == chosen


@pytest.mark.parametrize("shared", [False, True])
def test_a_kernel_is_compiled_again_when_one_that_it_calls_has_changed(
    tmp_path, monkeypatch, shared
):
    models = tmp_path / "models"
    models.mkdir()
    kernel = "from numba import njit\n{}\n@njit(cache=True)\ndef value(): return {}\n"
    (models / "caller.py").write_text(kernel.format("from callee import value as inner", "inner()"))
    monkeypatch.setattr(environment, "_MODELS", models)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    if shared:
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    for value in ("1", "22"):
        (models / "callee.py").write_text(kernel.format("", value))
        environment.drop_stale_kernels()
        done = execute(sys.executable, "-c", "import caller; print(caller.value())", cwd=models)
        assert done.stdout.strip() == value, done.stderr
    environment.drop_stale_kernels()
    assert len(list(tmp_path.rglob("*.nbi"))) == 2
