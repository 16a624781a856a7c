"""Readers and writers. They know file layouts and nothing of what the contents are for."""
