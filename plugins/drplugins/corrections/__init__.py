"""Multiple-testing corrections."""
