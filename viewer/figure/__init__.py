"""Pictures to keep: stills and films."""
