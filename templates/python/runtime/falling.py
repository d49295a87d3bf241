"""The falling factorial."""


def _falling(n: float, length: int) -> float:
    """n (n - 1) ... (n - length + 1)"""
    return n * _falling(n - 1, length - 1) if length else 1.0
