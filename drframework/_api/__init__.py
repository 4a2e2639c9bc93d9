"""The public functions: they check the input, make a plan, and run its procedure."""
