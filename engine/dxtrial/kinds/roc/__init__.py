"""What the `roc_comparison` and `single_roc` kinds share. It is no kind of its own."""
