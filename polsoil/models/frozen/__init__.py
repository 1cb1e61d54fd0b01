"""Models of formats 1 to 3. They give the answers that they always gave, so nothing here may change."""
