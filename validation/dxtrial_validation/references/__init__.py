"""Independent computations of expected values. Nothing here imports the engine."""
