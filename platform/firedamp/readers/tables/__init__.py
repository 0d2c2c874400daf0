"""The table reader. From a file's bytes to its typed rows, in the order in which to read the modules:

1. `formats/recognise` unpacks the file and gives its sheets of cells, by the module for its container.
2. `finding` picks the sheet and the row that is its header.
3. `plan` settles which column is which of ours (`headers`, `wide`, `qualifiers`), and whether any is missing.
4. `scales` settles each column's unit, from what `columns` declares and what `labels` finds in a header.
   `equivalents` and `titles` catch CO2 equivalents, and a multiplier above the header.
5. `table` takes each chunk of rows through the steps: selected and renamed (`cells`), rid of what is no data
   (`non_data_rows`), parsed, converted and checked (`fields`, with `numbers`, `times` and `periods`, as the file's
   `conventions` have them), and placed (`locations`).

`table._frames` holds steps 3 to 5 on one page. `firedamp.loading` tells what comes before and after.
"""
