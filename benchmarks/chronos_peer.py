"""Chronos-2's median and 80% limits for each series on its own, run in the peer's environment."""

import json
import sys
import time
from pathlib import Path

import torch
from chronos import BaseChronosPipeline

if __name__ == "__main__":
    torch.set_num_threads(1)
    pipeline = BaseChronosPipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    answers = []
    for request in json.loads(Path(sys.argv[1]).read_text()):
        inputs = [torch.tensor(y, dtype=torch.float32) for y in request["histories"]]
        began = time.process_time()
        found, _ = pipeline.predict_quantiles(
            inputs, prediction_length=request["horizon"], quantile_levels=[0.5, 0.1, 0.9]
        )
        seconds = time.process_time() - began
        answers.append({"paths": [own[0].tolist() for own in found], "seconds": seconds})
    Path(sys.argv[2]).write_text(json.dumps(answers))
