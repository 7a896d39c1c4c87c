"""Run as a child: each writer once with room, and then again over its own file with too little."""

import contextlib
import io
import json
import resource
import sys
from pathlib import Path

from viewer.cli.main import main


def contents(folder):
    return {str(file): file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def attempt(line, room=resource.RLIM_INFINITY):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as errors:
        return main(line.split()), errors.getvalue()


if __name__ == "__main__":
    outcomes = {}
    for number, line in enumerate(sys.argv[1:]):
        Path(folder := f"out{number}").mkdir()
        command = line.replace("-o ", f"-o {folder}/")
        assert attempt(command)[0] == 0, line
        good = contents(folder)
        size = max(map(len, good.values()))
        outcomes[line] = [(*attempt(command, room), contents(folder) == good) for room in (0, size // 2, size - 1)]
    print(json.dumps(outcomes))
