"""From a grid of cells to rows of readings: headers, wide tables and summaries."""
