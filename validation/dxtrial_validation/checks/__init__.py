"""The checks. Every `Paper` and `Source` in a module under this package is part of the suite."""
