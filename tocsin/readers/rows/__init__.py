"""From a table and its columns' roles to checked rows in long form."""
