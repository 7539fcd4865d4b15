"""Places, and the clusters of cases among neighbouring ones."""
