"""From what the user gave to the files that it stands for, and the reader that each needs."""
