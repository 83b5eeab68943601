"""Group sequential boundaries and inference after stopping, on the z scale."""
