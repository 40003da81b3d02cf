"""CSV and workbooks: from rows of cells to a table with headings."""
