"""Prints one notebook's CPU seconds in start-up, computing and drawing, and its peak memory, as JSON."""

import contextlib
import io
import json
import resource
import sys
import tempfile
import time

from lifeplan.study import display
from lifeplan.study.figures import style
from lifeplan.study.running import parameters
from tests import harness

drawing = {"seconds": 0.0, "depth": 0}


def counted(function):
    def wrapper(*args, **keywords):
        start = time.process_time()
        drawing["depth"] += 1
        result = function(*args, **keywords)
        drawing["depth"] -= 1
        drawing["seconds"] += 0 if drawing["depth"] else time.process_time() - start
        return result

    return wrapper


if __name__ == "__main__":
    name, multiple = sys.argv[1], int(sys.argv[2])
    style.render, style.canvas, display._preview = map(counted, (style.render, style.canvas, display._preview))
    start_up = time.process_time()
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        values = {"output_dir": folder, "replications": multiple * parameters.declared(name)["replications"].default}
        list(harness.execute(name, values, skip=()))
    computing = time.process_time() - start_up - drawing["seconds"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        json.dumps({"start_up_s": start_up, "computing_s": computing, "drawing_s": drawing["seconds"], "peak_mb": peak})
    )
