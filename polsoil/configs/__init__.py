"""Hydra config groups. They ship in the wheel."""
