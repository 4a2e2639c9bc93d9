"""The built-in strategies. Each file is an entry point of the `drframework` group."""
