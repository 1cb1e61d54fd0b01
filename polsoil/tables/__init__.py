"""Tables and dates, as people write them."""
