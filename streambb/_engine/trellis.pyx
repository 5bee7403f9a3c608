"""The dynamic program over (boundary, overlap)."""

cimport cython
from libc.math cimport INFINITY


@cython.final
cdef class Trellis:
    def __init__(self, Grid grid, int64_t nodes):
        self.grid = grid
        self.capacity = 1 << int(nodes).bit_length()
        self.storage = bytearray(self.capacity * grid.overlap_count * sizeof(Path))
        self.paths = <Path *><char *>self.storage
        self.plant(State(0, 0))

    cdef Path *at(self, int64_t node) noexcept nogil:
        return self.paths + (node & (self.capacity - 1)) * self.grid.overlap_count

    cdef State parent(self, State state) noexcept nogil:
        cdef Path *path = self.at(state.node) + state.overlap
        return State(state.node - path.back_cells, path.back_overlap)

    cdef void clear(self, int64_t node) noexcept nogil:
        cdef Path *paths = self.at(node)
        cdef int overlap
        for overlap in range(self.grid.overlap_count):
            paths[overlap] = Path(INFINITY, 0, 0, 0, 0)

    cdef void plant(self, State root) noexcept nogil:
        self.root = root
        self.clear(root.node)
        self.at(root.node)[root.overlap].cost = 0

    cdef uint32_t reached(self, int64_t node, int64_t limit) noexcept nogil:
        cdef Path *paths = self.at(node)
        cdef uint32_t mask = 0
        cdef int overlap
        for overlap in range(self.grid.overlap_count):
            if self.grid.overlaps[overlap] > limit:
                break
            mask |= <uint32_t>(paths[overlap].cost < INFINITY) << overlap
        return mask

    cdef uint32_t cheapest(self, int64_t node, uint32_t overlaps, int count) noexcept nogil:
        cdef Path *paths = self.at(node)
        cdef uint32_t kept = 0
        cdef int overlap, best
        while count and overlaps:
            best = -1
            for overlap in range(self.grid.overlap_count):
                if overlaps >> overlap & 1 and (best < 0 or paths[overlap].cost <= paths[best].cost):
                    best = overlap
            kept, overlaps, count = kept | 1u << best, overlaps & ~(1u << best), count - 1
        return kept

    cdef void relax(self, int64_t node, const Candidates *candidates, const double *scores) noexcept nogil:
        # Of two paths with equal cost and equal count of segments, the first stays. Callers offer short last segments
        # first, so ties put the long segments at the start, where the paths must agree.
        cdef int cells = (candidates.length + self.grid.cell - 1) // self.grid.cell
        cdef int count = self.grid.overlap_count, left, right, segments, room
        cdef Path *sources = self.at(node - cells)
        cdef Path *targets = self.at(node)
        cdef double cost
        for left in range(count - 1, -1, -1):
            if not candidates.lefts >> left & 1:
                continue
            segments = sources[left].segments + 1
            room = candidates.room - self.grid.overlaps[left]
            for right in range(count):
                if self.grid.overlaps[right] > room:
                    break
                if not candidates.rights >> right & 1:
                    continue
                cost = sources[left].cost + scores[left * count + right]
                if cost < targets[right].cost or cost == targets[right].cost and segments < targets[right].segments:
                    targets[right] = Path(cost, segments, cells, left, 0)

    cdef State agreed(self, int64_t frontier) noexcept nogil:
        # Walks all the open paths back together, until one is left.
        cdef int64_t oldest_open = frontier - self.grid.longest // self.grid.cell + 1, node = frontier
        cdef int64_t walking = 0
        cdef int overlap
        cdef Path *path
        cdef State before
        for node in range(max(oldest_open, self.root.node), frontier + 1):
            if node + self.grid.reach[node & self.grid.phase_mask] > frontier:
                for overlap in range(self.grid.overlap_count):
                    path = self.at(node) + overlap
                    path.marked = path.cost < INFINITY
                    walking += path.marked
        node = frontier
        while node > self.root.node:
            for overlap in range(self.grid.overlap_count):
                path = self.at(node) + overlap
                if not path.marked:
                    continue
                path.marked = 0
                if walking == 1:
                    return State(node, overlap)
                before = self.parent(State(node, overlap))
                path = self.at(before.node) + before.overlap
                walking -= path.marked
                path.marked = 1
            node -= 1
        self.at(node)[self.root.overlap].marked = 0
        return self.root

    cdef State newest_lasting(self, int64_t frontier) noexcept nogil:
        cdef int shortest = self.grid.shortest
        cdef int64_t node = frontier
        while node > self.root.node:
            if (
                self.at(node)[shortest].cost < INFINITY
                and self.grid.lasting[node & self.grid.phase_mask] >= self.grid.overlaps[shortest]
            ):
                return State(node, shortest)
            node -= 1
        return self.root

    cdef void prune(self, int64_t frontier) noexcept nogil:
        cdef int64_t node
        cdef int overlap
        cdef Path *path
        cdef State before
        for node in range(self.root.node, frontier + 1):
            for overlap in range(self.grid.overlap_count):
                path = self.at(node) + overlap
                before = self.parent(State(node, overlap))
                if node == self.root.node and overlap == self.root.overlap:
                    continue
                if before.node < self.root.node or node == self.root.node:
                    path.cost = INFINITY
                elif self.at(before.node)[before.overlap].cost == INFINITY:
                    path.cost = INFINITY

    cdef void rebase(self, int64_t frontier) noexcept nogil:
        cdef Path origin = self.at(self.root.node)[self.root.overlap]
        cdef int64_t node
        cdef int overlap
        cdef Path *path
        for node in range(self.root.node, frontier + 1):
            for overlap in range(self.grid.overlap_count):
                path = self.at(node) + overlap
                path.cost -= origin.cost
                path.segments = path.segments - origin.segments if path.cost < INFINITY else 0
