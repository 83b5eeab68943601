"""The hash-chained store. It knows nothing of statistics."""
