package record

import "testing"

// Arena hands out short-lived memory for strings, arrays and maps, and takes it all back at once.
// After a few rounds of use and [Arena.Reset] it stops allocating.
//
// The zero Arena is ready. A nil *Arena also works: it allocates from the heap, so its values are safe to keep.
// An Arena is not safe for concurrent use.
type Arena struct {
	bytes   region[byte]
	values  region[Value]
	entries region[Entry]
}

const (
	valueSize = 16
	entrySize = 32

	// A block larger than this is dropped on Reset, so that one huge row does not stay resident.
	maxKeptBytes = 512 << 10
)

// poison makes Reset overwrite the memory it takes back, so that a test which keeps a borrowed value fails loudly.
var poison = testing.Testing()

// region is a bump allocator. A full block is left to the values that point into it, and a larger one takes over.
type region[T any] struct {
	block   []T
	retired int
}

func (r *region[T]) take(n, size int) []T {
	used := len(r.block)
	if n > cap(r.block)-used {
		r.retired += used
		r.block, used = make([]T, 0, max(n, min(2*cap(r.block), maxKeptBytes/size), 1024/size)), 0
	}
	r.block = r.block[:used+n]
	return r.block[used : used+n : used+n]
}

func (r *region[T]) reset(size int) {
	r.block, r.retired = r.block[:0], 0
	if cap(r.block)*size > maxKeptBytes {
		r.block = nil
	}
}

func (r *region[T]) used() int { return r.retired + len(r.block) }

// Bytes returns n bytes with arbitrary content. Pass them to [View] once filled.
func (a *Arena) Bytes(n int) []byte {
	if a == nil {
		return make([]byte, n)
	}
	return a.bytes.take(n, 1)
}

// Values returns n nulls. Pass them to [Array] once filled.
func (a *Arena) Values(n int) []Value {
	if a == nil {
		return make([]Value, n)
	}
	return a.values.take(n, valueSize)
}

// Entries returns n empty entries. Pass them to [Map] once filled.
func (a *Arena) Entries(n int) []Entry {
	if a == nil {
		return make([]Entry, n)
	}
	return a.entries.take(n, entrySize)
}

// Text returns a String that holds a copy of b.
func (a *Arena) Text(b []byte) Value {
	dst := a.Bytes(len(b))
	copy(dst, b)
	return View(dst)
}

// Clone returns a deep copy of v that lives in the arena.
func (a *Arena) Clone(v Value) Value {
	switch v.Kind() {
	case KindString:
		return a.cloneString(v.Str())
	case KindArray:
		elems := a.Values(len(v.Array()))
		for i, e := range v.Array() {
			elems[i] = a.Clone(e)
		}
		return Array(elems)
	case KindMap:
		entries := a.Entries(len(v.Map()))
		for i, e := range v.Map() {
			entries[i] = Entry{a.cloneString(e.Key).Str(), a.Clone(e.Value)}
		}
		return Map(entries)
	default:
		return v
	}
}

func (a *Arena) cloneString(s string) Value {
	dst := a.Bytes(len(s))
	copy(dst, s)
	return View(dst)
}

// Clone returns a deep copy of v that borrows nothing.
func (v Value) Clone() Value { return (*Arena)(nil).Clone(v) }

// Size returns the bytes handed out since the last Reset.
func (a *Arena) Size() int {
	if a == nil {
		return 0
	}
	return a.bytes.used() + a.values.used()*valueSize + a.entries.used()*entrySize
}

// Reset takes back all that the arena handed out. Values that live in it become invalid.
func (a *Arena) Reset() {
	if a == nil {
		return
	}
	if poison {
		for i := range a.bytes.block {
			a.bytes.block[i] = 0xDB
		}
	}
	clear(a.values.block)
	clear(a.entries.block)
	a.bytes.reset(1)
	a.values.reset(valueSize)
	a.entries.reset(entrySize)
}
