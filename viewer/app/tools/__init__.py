"""What a click on the ground does, one file for each tool. They know widgets, and nothing of ImGui."""
