"""The full-screen passes that colour a picture."""
