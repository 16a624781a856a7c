"""From speech and its transcripts to a model."""
