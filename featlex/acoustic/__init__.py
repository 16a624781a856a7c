"""The front end and Gaussian mixtures: arrays in, arrays out."""
