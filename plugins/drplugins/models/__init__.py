"""Statistical models: arrays in and a fitted object out, with no engine."""
