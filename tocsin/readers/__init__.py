"""Reading files of counts as people save them.

A file passes through formats/, cells/, columns/, weeks/ and rows/.
What those share stands here.
"""
