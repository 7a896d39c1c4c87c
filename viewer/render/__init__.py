"""The passes that turn tiles into a picture, one to a file."""
