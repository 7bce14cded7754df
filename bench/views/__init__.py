"""Each kind of result as content, shared by the terminal, the reports and the dashboard."""
