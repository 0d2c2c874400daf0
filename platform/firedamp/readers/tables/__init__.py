"""The table reader. `table` is the way in, and the other modules are its parts."""
