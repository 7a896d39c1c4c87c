"""From gestures to the camera, and to the ground under the cursor. The window and the notebook share it."""
