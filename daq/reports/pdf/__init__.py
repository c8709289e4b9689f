"""The PDF. Python decides what it says, as blocks of plain text and numbers; Typst decides how it looks."""
