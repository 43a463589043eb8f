"""The rules beyond capacity. Kernels take `rules=None` for an instance without any, and compile none of this."""
