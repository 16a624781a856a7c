"""From recordings to words or phones, with no data directory."""
