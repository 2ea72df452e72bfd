package jointable

// Search goes through the rows of a table that fit one driver row, in build order. It is for one goroutine, and can be
// used again. The cost of a row found does not grow with the rows that do not fit, nor with those that come later.
type Search struct {
	table  *Table
	driver *Keys
	own    Keys
	next   uint32
	// frontier is a heap of the tree's nodes that are yet to be looked into, and least the rank that a row needs.
	frontier []uint32
	least    uint32
}

// Start begins a search. hash is that of driver.Equal. The keys must stay as they are until the search ends.
func (s *Search) Start(t *Table, driver *Keys, hash uint64) {
	s.table, s.driver, s.next, s.frontier = t, driver, 0, s.frontier[:0]
	slot := *t.find(driver.Equal, hash)
	if slot == 0 {
		return
	}
	if len(t.ranges) == 0 {
		s.next = uint32(slot) - 1
		return
	}
	if len(s.own.Ranges) != len(t.ranges) {
		s.own = t.ranges.NewKeys()
	}
	from := int(uint32(slot) - 1)
	to := int(t.link(t.offsets[from]))
	s.least = 0
	for i, r := range t.ranges {
		switch {
		case r.Axis == 0 && r.Above:
			from += t.boundary(t.first[from:to], t.offsets[from:to], i, driver.Ranges[i])
		case r.Axis == 0:
			to = from + t.boundary(t.first[from:to], t.offsets[from:to], i, driver.Ranges[i])
		case i != t.ranges.On(1):
		case r.Above:
			s.least = uint32(t.boundary(t.second, t.secondAt, i, driver.Ranges[i]))
		default:
			s.least = uint32(t.rows - t.boundary(t.second, t.secondAt, i, driver.Ranges[i]))
		}
	}
	for from, to = from+t.rows, to+t.rows; from < to; from, to = (from+1)/2, to/2 {
		if from&1 == 1 && s.reaches(from) {
			s.push(uint32(from))
		}
		if to&1 == 1 && s.reaches(to-1) {
			s.push(uint32(to - 1))
		}
	}
}

func (s *Search) reaches(node int) bool { return s.least == 0 || s.table.reach[node] >= s.least }

// StartAt begins a search of a table without ranges, at an entry that [Table.Confirm] has found.
func (s *Search) StartAt(t *Table, at uint32) { s.table, s.next, s.frontier = t, at, s.frontier[:0] }

// Next returns the next row's ordinal, and bytes that start with the row's own. They are nil at the end.
func (s *Search) Next() (ordinal uint64, row []byte) {
	t := s.table
	if at := s.next; at != 0 {
		row, s.next = t.Row(at)
		return t.ordinal(at), row
	}
	for len(s.frontier) > 0 {
		node := int(s.pop())
		// While nothing else waits and only one child reaches, the heap has nothing to decide.
		for node < t.rows && len(s.frontier) == 0 && s.reaches(2*node) != s.reaches(2*node+1) {
			if node *= 2; !s.reaches(node) {
				node++
			}
		}
		if node >= t.rows {
			if ordinal, row = CutEntry(t.from(t.offsets[node-t.rows])[linkSize:], &s.own); s.holds() {
				return ordinal, row
			}
			continue
		}
		for child := 2 * node; child <= 2*node+1; child++ {
			if s.reaches(child) {
				s.push(uint32(child))
			}
		}
	}
	return 0, nil
}

// holds tests what the index has not: the kinds of the values, and the ranges beyond its two axes.
func (s *Search) holds() bool {
	for i, r := range s.table.ranges {
		if build, driver := s.own.Ranges[i], s.driver.Ranges[i]; build[0] != driver[0] || r.Axis > 0 && !r.Allows(build, driver) {
			return false
		}
	}
	return true
}

func (s *Search) push(node uint32) {
	s.frontier = append(s.frontier, node)
	heap, earliest := s.frontier, s.table.earliest
	for i := len(heap) - 1; i > 0 && earliest[heap[i]] < earliest[heap[(i-1)/2]]; i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

func (s *Search) pop() uint32 {
	top, last, earliest := s.frontier[0], len(s.frontier)-1, s.table.earliest
	s.frontier[0], s.frontier = s.frontier[last], s.frontier[:last]
	for heap, i := s.frontier, 0; 2*i+1 < last; {
		child := 2*i + 1
		if child+1 < last && earliest[heap[child+1]] < earliest[heap[child]] {
			child++
		}
		if earliest[heap[i]] <= earliest[heap[child]] {
			break
		}
		heap[i], heap[child], i = heap[child], heap[i], child
	}
	return top
}
