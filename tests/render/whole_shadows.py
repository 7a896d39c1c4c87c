"""How well the shadows on the whole of a DEM agree with exact rays, on whichever driver the process has."""

import json
import sys

import viewer
from tests.render.test_light import agreement
from tests.terrains import quick_view
from viewer.gpu.context import current_device

if __name__ == "__main__":
    with viewer.open(sys.argv[2]) as terrain:
        view = quick_view(terrain, (1280, 720))
        shares = [agreement(terrain, view, 250, 8), agreement(terrain, view, 110, 15)]
    print(json.dumps({"agreement": shares, "renderer": current_device().renderer}))
