"""Charts and the HTML page, from DataFrames."""
