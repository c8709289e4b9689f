"""Reports: PDF, workbook, CSV and JSON."""
