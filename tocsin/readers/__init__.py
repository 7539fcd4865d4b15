"""Reading files of counts as people save them.

A file passes through formats/, cells/, columns/ and rows/. What those share stands here.
"""
