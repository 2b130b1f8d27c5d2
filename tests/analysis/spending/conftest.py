from tests.support.methods import fast_path, method

__all__ = ["fast_path", "method"]
