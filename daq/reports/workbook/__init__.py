"""The workbook: every result is a live formula over the raw rows, stored with its value."""
