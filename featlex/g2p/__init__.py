"""From spelling to sound: G2P for OOV words, and text normalisation."""
