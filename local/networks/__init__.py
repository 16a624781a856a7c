"""Training the packaged networks, `small` and `large`. local/packaged/networks.sh runs the steps in order."""
