"""From data files to checked datasets."""
