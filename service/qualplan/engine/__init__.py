"""The fast path: search by any heuristic, prove in closed form. See docs/engine.md."""
