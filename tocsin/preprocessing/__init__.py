"""From raw counts to the values that are monitored."""
