"""The paper, regenerated as evidence."""
