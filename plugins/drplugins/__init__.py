"""The built-in strategies. Each public module is an entry point of the `drframework` group."""
