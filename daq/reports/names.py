"""The files of a report. The console and users' scripts rely on these names."""

PDF = "report.pdf"
WORKBOOK = "report.xlsx"
READINGS = "readings.csv"
JSON = "report.json"
FILE_NAMES = (PDF, WORKBOOK, READINGS, JSON)
