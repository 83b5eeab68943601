"""Estimators of diagnostic accuracy. Arrays in, numbers out."""
