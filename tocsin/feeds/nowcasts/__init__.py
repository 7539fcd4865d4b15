"""What the days that are still being reported will come to, from a feed's earlier versions."""
