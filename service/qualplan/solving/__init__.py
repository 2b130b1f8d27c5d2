"""Verdicts and plans for one work center by either method, and the processes that compute them."""
