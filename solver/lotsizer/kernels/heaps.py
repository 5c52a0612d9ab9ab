"""A binary min-heap in an array that the caller owns, for kernels that may allocate nothing."""

from lotsizer.kernels.compiled import Records, inner, record_type

ENTRY = record_type(
    [
        ("value", "i8"),  # what the entry stands for, such as a demand's row
        ("key", "f8"),  # the entry with the least is at index 0
    ]
)


@inner(inline=False)
def push(heap: Records, size: int, key: float, value: int) -> int:
    """Add an entry, and return the new size."""
    place = size
    while place and heap[(place - 1) >> 1].key > key:
        parent = (place - 1) >> 1
        heap[place].key, heap[place].value = heap[parent].key, heap[parent].value
        place = parent
    heap[place].key, heap[place].value = key, value
    return size + 1


@inner(inline=False)
def pop(heap: Records, size: int) -> tuple[float, int, int]:
    """Remove the entry with the least key, and return its key, its value and the new size."""
    least, its_value = heap[0].key, heap[0].value
    size -= 1
    key, value = heap[size].key, heap[size].value  # the last entry, which is sifted down from the root
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[place].key, heap[place].value = heap[child].key, heap[child].value
        place, child = child, 2 * child + 1
    heap[place].key, heap[place].value = key, value
    return least, its_value, size
