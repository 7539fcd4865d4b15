"""What a chart can detect, from formulas."""
