"""What every layer shares: errors, frozen records and the neutral blocks that results are shown as."""
