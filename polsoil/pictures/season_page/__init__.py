"""One offline page for a season: which fields are dry, a map of each date, and the series of a place."""
