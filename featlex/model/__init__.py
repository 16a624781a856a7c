"""A model, which is an HMM side and an acoustic model, and its file."""
