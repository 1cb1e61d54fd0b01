"""The neural retriever: its inputs, layers, files and inference."""
