"""Sort an index array in place, which NumPy's sorts cannot do without allocating."""

from numpy import ndarray

from .jit import inner


@inner
def sort_by(order: ndarray, key: ndarray, tie_break: ndarray) -> None:
    """Shell sort by `key[order]`, then by `tie_break[order]`."""
    step = 1
    while step < len(order) // 3:
        step = 3 * step + 1
    while step:
        for index in range(step, len(order)):
            item, at = order[index], index
            while at >= step:
                before = order[at - step]
                if key[before] < key[item] or (
                    key[before] == key[item] and tie_break[before] <= tie_break[item]
                ):
                    break
                order[at] = before
                at -= step
            order[at] = item
        step //= 3
