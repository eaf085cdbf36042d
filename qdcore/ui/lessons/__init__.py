"""Widgets for the teaching page."""
