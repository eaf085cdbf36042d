"""Reasons to doubt a verdict. A note is something to know; a caution never changes a number either."""
