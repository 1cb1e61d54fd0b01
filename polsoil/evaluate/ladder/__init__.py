"""The ladder: every method, on scenarios that climb from bare soil to measured fields."""
