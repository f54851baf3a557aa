"""Other tools' files, turned into keys of a case."""
