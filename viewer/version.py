"""The release's number. The package's metadata is made from it, and all that states a version reads it here."""

VERSION = "0.3.0"
