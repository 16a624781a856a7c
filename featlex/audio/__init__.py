"""Recordings: decoding them, and finding the speech in them."""
