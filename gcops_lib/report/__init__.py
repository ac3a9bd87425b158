"""The HTML report, its figures and its workbook, drawn from result files alone."""
