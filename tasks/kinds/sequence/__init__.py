"""The order of models on a paced line."""
