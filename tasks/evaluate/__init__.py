"""The stages of a study, and the finished parts that let it resume."""
