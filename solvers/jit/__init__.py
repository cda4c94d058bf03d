"""Runs kernels: compiled and cached, or interpreted until compiling is worth the wait."""
