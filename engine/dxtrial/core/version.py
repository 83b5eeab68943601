"""The version that is stamped on every record and report."""

VERSION = "1.0.0"
