"""Moved to `viewer.text.decoding`."""

from viewer.text.decoding import decode_text

__all__ = ["decode_text"]
