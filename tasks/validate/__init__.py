"""The validate stage: each file before it is stored, and then each feed as a whole."""
