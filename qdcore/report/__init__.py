"""Sign-off reports: one HTML file that holds a record, shows it, and can be checked against the data."""
