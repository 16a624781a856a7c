"""To and from HTK and Kaldi: what `generate`, `export` and `import` write."""
