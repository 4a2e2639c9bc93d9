"""Cell lines: their names, when two names mean one line, and tables that describe them."""
