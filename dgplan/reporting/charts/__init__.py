"""The charts of a report. Each decides from the result whether it has something to say, before matplotlib loads."""
