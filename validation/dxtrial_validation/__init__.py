"""The validation suite of dxtrial."""
