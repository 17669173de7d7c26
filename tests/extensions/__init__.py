"""The recipes of docs/architecture.md, each followed in one file."""
