"""From a cell's text to a date or a number."""
