"""What the user has beside the radar, as it was downloaded: coarse moisture, NDVI, cover, soil and angles."""
