"""The life cycle of a trial: start, look, amend, sign, verify."""
