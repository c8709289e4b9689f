"""A simulated stack, sampling train and instruments: the independent truth that the product is judged by."""
