"""Reading files of counts as people save them."""
