"""What any window needs: GLFW, ImGui and a loop that sleeps."""

import imgui_bundle  # noqa: F401 - before glfw, which it points at the library that its own back end uses
