"""Graphs, and the engines that search them. No other layer knows which engine runs."""
