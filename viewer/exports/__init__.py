"""A terrain written out for other programs."""
