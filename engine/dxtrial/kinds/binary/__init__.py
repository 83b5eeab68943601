"""What the two kinds of trial for binary tests share."""
