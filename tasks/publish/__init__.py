"""Write a run: its result, pages, workbook and Parquet files."""
