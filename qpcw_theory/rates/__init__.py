"""Word error rates: one planner, and a file for each method that it chooses from."""
