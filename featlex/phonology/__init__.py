"""Sun and Deng's overlapping-feature model. It knows no language and imports nothing else of featlex."""
