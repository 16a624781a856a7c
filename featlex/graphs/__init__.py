"""The graphs that a search walks: those of transcripts, and HCLG."""
