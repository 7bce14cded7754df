"""What each kind of step does. It is advanced once a reading, and keeps its state in Progress."""
