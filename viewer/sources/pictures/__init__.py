"""Pictures to drape over a terrain."""
