"""The two algorithms, and the single steps that users can call on their own."""
