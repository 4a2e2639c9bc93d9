"""From any file to cells: its kind, encoding, delimiter, header and numbers."""
