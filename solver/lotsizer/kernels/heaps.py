"""A binary heap in an array that the caller owns, for kernels that may allocate nothing."""

from lotsizer.kernels.compiled import Records, inner, record_of

ENTRY = record_of("value", "key")


@inner(inline=False)
def push(heap: Records, size: int, key: float, value: int) -> int:
    """Add an entry, and return the new size. The least key is at index 0."""
    place = size
    while place and heap[(place - 1) >> 1].key > key:
        parent = (place - 1) >> 1
        heap[place].key, heap[place].value = heap[parent].key, heap[parent].value
        place = parent
    heap[place].key, heap[place].value = key, value
    return size + 1


@inner(inline=False)
def pop(heap: Records, size: int) -> tuple[float, int, int]:
    """Remove the least entry. Returns its key, its value and the new size."""
    least, its_value = heap[0].key, heap[0].value
    size -= 1
    key, value, place, child = heap[size].key, heap[size].value, 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[place].key, heap[place].value = heap[child].key, heap[child].value
        place, child = child, 2 * child + 1
    heap[place].key, heap[place].value = key, value
    return least, its_value, size
