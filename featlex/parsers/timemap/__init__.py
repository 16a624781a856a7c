"""Julie Carson-Berndsen and Michael Walsh, "Interpreting Multilinear Representations in Speech"."""
