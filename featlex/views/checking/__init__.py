"""The page for checking a folder of aligned or measured recordings."""
