"""From audio to feature vectors, and those that Kaldi or HTK made."""
