"""Results in words and pictures: offline HTML pages, and the text of notifications."""
