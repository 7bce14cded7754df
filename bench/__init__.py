"""Running it for people: configuration, engine, command line, reports and dashboard."""
