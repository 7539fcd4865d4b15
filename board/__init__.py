"""The board: web pages on a copy of the warehouse, and the forms that write notes."""
