"""The daily page, the digest, and the parts that all pages share."""
