"""Retrievers: observations in, moisture and flags out."""

from polsoil.models.protocol import Retriever, make_estimates
from polsoil.models.registry import load_retriever

__all__ = ["Retriever", "load_retriever", "make_estimates"]
