"""The journal, and the files that users bring and take."""
