"""Design, monitor and verify diagnostic-accuracy trials."""
