"""`python -m tests.benchmarks.worker MODULE.FUNCTION NUMBER...` prints the result and the peak memory as JSON."""

import json
import re
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    module, function = sys.argv[1].split(".")
    result = getattr(import_module(f"tests.benchmarks.{module}"), function)(*map(int, sys.argv[2:]))
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    print(json.dumps(result | {"megabytes": peak}, default=float))
