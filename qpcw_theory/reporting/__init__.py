"""Results as tables, JSON, CSV, JUnit, figures and reports."""
