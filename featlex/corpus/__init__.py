"""Corpora as Kaldi data directories, one module each."""
