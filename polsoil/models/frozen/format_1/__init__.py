"""The network of format 1 models. It is frozen, so that they give the answers that they gave: do not edit."""
