"""Made-up downloads in their products' own layouts, for the tutorials and the demo."""
