"""A sampling train and its instruments, modelled apart from the product that they judge."""
