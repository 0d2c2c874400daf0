"""The UNFCCC's Common Reporting Tables for methane, with the sheets that a reviewer asks for."""
