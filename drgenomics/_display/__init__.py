"""What the plots, the report and the terminal share of a drug result."""
