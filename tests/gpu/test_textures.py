import re
from pathlib import Path

import viewer


def test_no_texture_is_made_without_saying_how_it_is_sampled():
    making = re.compile(r"ctx\.(depth_)?texture\w*\(")
    package = Path(viewer.__file__).parent
    assert [path.name for path in package.rglob("*.py") if making.search(path.read_text("utf-8"))] == ["textures.py"]
