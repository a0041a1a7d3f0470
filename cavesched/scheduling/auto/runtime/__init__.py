"""Compiling kernels, sharing the threads among tasks, and counting where the time goes."""
