"""Speed, memory and quality figures. docs/benchmarks.md describes the protocol."""
