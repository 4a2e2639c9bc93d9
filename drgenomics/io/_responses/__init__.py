"""Drug responses: long and wide tables, their measures, and what a higher value means."""
