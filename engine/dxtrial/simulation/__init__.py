"""Seeds, blocks and workers for simulating any kind of trial."""
