"""Run a script beside a peer, in an environment of its own: statsforecast pins pandas below 3.

`run_peer(script, request)` hands `request` to the script and returns its answer, both as JSON.
The script is called with two paths: the file to read and the file to write.
Run this module to make the environment in advance.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PEER = "statsforecast==2.1.1"
CACHE = Path(__file__).parent / ".cache"
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def peer_python(peer: str = PEER) -> Path:
    """The peer's interpreter. The first call installs it; an interrupted install is made again."""
    folder = CACHE / peer.replace("==", "-")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    ready = folder / "ready"
    if not (ready.exists() and python.exists()):
        uv = shutil.which("uv")
        if uv is None:
            sys.exit("The peer's environment is made with uv; install it with `pip install uv`.")
        print(f"Installing {peer} in {folder}", file=sys.stderr)
        subprocess.run([uv, "venv", "-q", "--clear", "-p", sys.executable, folder], check=True)
        subprocess.run([uv, "pip", "install", "-q", "-p", python, peer], check=True)
        ready.touch()
    return python


def run_peer(script: Path, request: Any, peer: str = PEER) -> Any:
    """Arrays in `request` arrive as lists. The script runs on one thread."""
    with tempfile.TemporaryDirectory() as scratch:
        question, answer = Path(scratch, "request.json"), Path(scratch, "answer.json")
        question.write_text(json.dumps(request, default=lambda value: value.tolist()))
        command = [peer_python(peer), "-I", script, question, answer]
        subprocess.run(command, check=True, env=os.environ | ONE_THREAD)
        return json.loads(answer.read_text())


if __name__ == "__main__":
    print(peer_python())
