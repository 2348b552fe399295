"""The code behind the measuring commands in jobs/."""
