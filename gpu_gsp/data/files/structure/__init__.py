"""Tell the records of a text file or workbook from its header, units and footer."""
