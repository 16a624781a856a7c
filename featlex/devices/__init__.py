"""Running torch: the device, the precision and fast products."""
