import re
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_the_python_example_runs_in_an_empty_folder(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    check = "\nprint(visible.any(), visible.all())"
    done = subprocess.run([sys.executable, "-c", example + check], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    height, seen = done.stdout.splitlines()
    assert (float(height.strip("[]")), seen) == (pytest.approx(906.46, abs=0.05), "True False")
    with Image.open(tmp_path / "terrain.png") as picture:
        assert picture.entropy() > 4
