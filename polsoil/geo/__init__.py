"""Space and time: grids, areas, periods, and values laid on them."""
