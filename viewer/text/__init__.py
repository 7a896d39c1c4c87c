"""Text as people and spreadsheets save it: its encoding, its tables and its numbers."""
