"""What stored values mean: their unit, their sign, their holes and their range."""
