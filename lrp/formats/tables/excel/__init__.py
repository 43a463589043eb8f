"""Excel workbooks: the file, and the cells of a worksheet."""
