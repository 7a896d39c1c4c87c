"""Points and paths, and the files and typed positions that they come from."""
