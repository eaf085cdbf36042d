"""The choices that turn a file into an analysis: shared by the command line, the dashboard and reports."""
