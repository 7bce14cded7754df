"""What a test is: procedure classes that expand to plain-data steps."""
