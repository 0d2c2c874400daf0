"""Takes back the workbook that `export inputs` wrote."""
