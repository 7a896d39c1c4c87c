"""`python -m tests.benchmarks.worker MODULE.FUNCTION NUMBER...` prints the result and the peak memory as JSON.

A function that is a generator takes turns with another process: at each `yield` it prints TURN and waits for a line.
"""

import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path

TURN = "your turn"


def taking_turns(job):
    """Run a generator to its end, and return its result."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value
        print(TURN, flush=True)
        sys.stdin.readline()


if __name__ == "__main__":
    module, function = sys.argv[1].split(".")
    result = getattr(import_module(f"tests.benchmarks.{module}"), function)(*map(int, sys.argv[2:]))
    if inspect.isgenerator(result):
        result = taking_turns(result)
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    print(json.dumps(result | {"megabytes": peak}, default=float))
