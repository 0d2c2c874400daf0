"""The table reader. From a file's bytes to its typed rows, in the order in which to read the modules:

1. `formats/recognise` unpacks the file and gives its sheets of cells, by the module for its container.
2. `finding` picks the sheet and the row that is its header.
3. `plan` settles which column is which of our `fields` (`headers`, `wide`, `qualifiers`), and whether any is missing.
4. `scales` settles each column's unit, from what `columns` declares and what `labels` finds in a header.
   `equivalents` and `titles` catch CO2 equivalents, and a multiplier above the header.
5. Each chunk of rows is selected and renamed (`cells`), and rid of what is no data (`non_data_rows`).
6. Each column is typed as the file's `conventions` have it: text and numbers by `parsing`, which also converts and
   checks them, times by `moments`, periods by `periods`, and places by `locations`.

`table._frames` holds steps 3 to 6 on one page. `firedamp.loading` tells what comes before and after.
"""
