"""One folder a kind of file: a file in, typed arrays or tables out. No database."""
