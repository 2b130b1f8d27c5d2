"""From a folder or workbook to a fab, by its settings file and its mappings."""
