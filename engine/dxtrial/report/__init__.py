"""Self-contained HTML reports, rendered from recorded results."""
