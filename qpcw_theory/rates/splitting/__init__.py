"""Rates far below what sampling reaches, as products of ratios that it does reach."""
