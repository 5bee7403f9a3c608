# One sender's packets, in a ring by their numbers, which here do not wrap. A packet stays after it is played, so
# that a repeat of it can be told from another sender's.
from libc.stdint cimport INT64_MAX, int16_t, int64_t, uint8_t
from libc.string cimport memcpy, memset


cdef struct Backlog:
    uint8_t *data
    int64_t *labels  # each slot's number and size; a size of 0 is an empty slot
    int slots  # a power of two
    int packet_bytes
    int64_t count, oldest, newest  # of all that it has taken
    int64_t last  # the number of the packet that ends the stream, once it has come


cdef inline void clear_backlog(Backlog *backlog) noexcept nogil:
    memset(backlog.labels, 0, 2 * backlog.slots * sizeof(int64_t))
    backlog.count, backlog.oldest, backlog.newest, backlog.last = 0, INT64_MAX, -1, INT64_MAX


cdef inline int64_t unwrapped(int head, int64_t near) noexcept nogil:
    return near + <int16_t>(head - near)


cdef inline const uint8_t *find_packet(const Backlog *backlog, int64_t number, Py_ssize_t *size) noexcept nogil:
    cdef Py_ssize_t slot = number & (backlog.slots - 1)
    size[0] = backlog.labels[2 * slot + 1]
    return backlog.data + slot * backlog.packet_bytes if size[0] and backlog.labels[2 * slot] == number else NULL


cdef inline void keep_packet(Backlog *backlog, int64_t number, const uint8_t *packet, Py_ssize_t size,
                             bint last) noexcept nogil:
    cdef Py_ssize_t slot = number & (backlog.slots - 1)
    memcpy(backlog.data + slot * backlog.packet_bytes, packet, size)
    backlog.labels[2 * slot], backlog.labels[2 * slot + 1] = number, size
    backlog.count += 1
    backlog.oldest, backlog.newest = min(backlog.oldest, number), max(backlog.newest, number)
    if last:
        backlog.last = number
