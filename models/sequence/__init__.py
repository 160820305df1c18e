"""The order of models on a paced line with closed stations."""
