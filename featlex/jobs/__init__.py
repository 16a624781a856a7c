"""Running work in parallel, and not running it twice."""
