"""From a folder or workbook to a fab: by its settings file, with its mappings, and with all that is in doubt."""
