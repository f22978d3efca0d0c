import time


def timed(func, repeats=1):
    """Return the least time that a call takes (s), and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = func()
        times.append(time.perf_counter() - start)
    return min(times), result
