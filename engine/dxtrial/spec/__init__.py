"""The blocks that spec kinds share, and the loading of spec files."""
