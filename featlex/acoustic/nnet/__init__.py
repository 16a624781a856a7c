"""A trained network as an acoustic model. It runs in NumPy, so using one needs no torch."""
