"""Results as tables, JSON, CSV, JUnit, figures and pages. Nothing here runs a decoder."""
