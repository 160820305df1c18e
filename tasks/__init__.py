"""The stages of the pipeline, one package each, and what they pass between them."""
