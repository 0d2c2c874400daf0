"""A party's submission to the UNFCCC: its workbooks, and the JSON of the ETF reporting tool."""
