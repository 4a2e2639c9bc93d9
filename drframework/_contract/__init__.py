"""What the core and its plugins agree on: protocols, hooks, the data and notes."""
