"""The keys of a case file, section by section."""
