"""Tables that people type or save: find the header, give each column a meaning, and read by meaning."""
