"""Where a comparison keeps the tests of its programmes; docs/results.md describes their form."""

PROGRAM_DIFFERENCES = "program_differences"
