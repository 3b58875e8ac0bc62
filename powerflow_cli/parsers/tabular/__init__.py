"""Cases as tables: a folder of CSV files, one CSV file, or a workbook."""
