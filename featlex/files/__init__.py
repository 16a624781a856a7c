"""Reading text, and writing outputs safely."""
