"""What the kernels work on: the instance as arrays, the plan under change, and the penalties."""
