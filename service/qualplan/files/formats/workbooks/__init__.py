"""Workbooks of Excel and LibreOffice. They load openpyxl, which is slow, so import them only when needed."""
