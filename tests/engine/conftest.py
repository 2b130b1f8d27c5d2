from tests.support.methods import fast_path, method, solve

__all__ = ["fast_path", "method", "solve"]
