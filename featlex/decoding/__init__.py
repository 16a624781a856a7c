"""Recognition: lattices, speaker adaptation, tuning the weights, N-best lists and rescoring."""
