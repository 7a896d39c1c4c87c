"""What a click on the ground does, one file for each tool."""
