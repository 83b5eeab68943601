"""Generating models and their exact variances. Arrays in, numbers out."""
