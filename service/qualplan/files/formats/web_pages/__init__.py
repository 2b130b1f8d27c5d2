"""HTML tables, which many ERP systems export under the name .xls."""
