"""What produces the figures in docs/benchmarks.md. Run `make bench`, or `make bench ONLY=dp`."""
