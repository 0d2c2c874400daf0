"""Checked tables into input.*, each file whole or not at all. A file goes this way:

1. `files.load_file` adds the recipe's options, opens a transaction and makes a `Load`.
2. The kind's `Loader`, in `kinds`, reads the file. For a table, `tabular` takes the fields from the input table's
   definition, `opening` finds the sheet, and `firedamp.readers.tables` gives typed rows.
3. `merge` copies them to the server (`staging`), finds what their identifiers mean (`identifiers`), turns months into
   quarters (`adding_up`), checks them (`checks`), and stores them by key (`bulk`, `replacing`).
4. `files` refuses the file if any step found a fault, and else records what is to be said of it (`outcome`).

A step tells of a bad cell with `faults.add`, and goes on. It raises `Unusable` where nothing more can be read.
"""
