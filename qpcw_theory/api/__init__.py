"""The public functions. Each turns its keywords into tasks and a budget, and calls one study."""
