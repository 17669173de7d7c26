"""Files to codes and back, one module a format. docs/formats.md describes each."""
