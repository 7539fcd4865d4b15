"""A study in words, tables and pictures, and the page that holds them."""
