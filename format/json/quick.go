package json

import (
	"encoding/binary"
	"math/bits"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

const (
	// giveUp is the position that sends a record to the careful route.
	giveUp = -1
	// valueBytes is how far the short cuts look into a value.
	valueBytes = 24
)

// quick is the route of a record that is sound and has no array paths to apply. It reports no faults.
type quick struct {
	input *input
	root  *object
	// extras has the widened names that are known, and learned is the size of all that is known.
	extras  map[string]*extra
	learned int

	// text is the chunk and the rest of its buffer, which lets words be loaded near the end of the last record.
	text []byte
	// The record at hand ends at end.
	end     int
	serial  uint64
	row     []record.Value
	arena   *record.Arena
	widened []record.Entry
}

func (q *quick) load(c *format.Chunk) {
	q.text = c.Data[:max(len(c.Data), min(cap(c.Data), len(c.Buffer), len(c.Data)+leadBytes+valueBytes))]
	if q.root == nil || q.learned > maxLearned {
		q.root, q.extras, q.learned = &object{members: map[string]*member{}}, map[string]*extra{}, 0
	}
}

// decode fills a row of nulls from a record that has depth levels around it, or reports false.
func (q *quick) decode(s span, depth int, row []record.Value, arena *record.Arena) bool {
	q.end, q.row, q.arena, q.widened = int(s.end), row, arena, q.widened[:0]
	q.serial++
	text := q.text[:s.end]
	pos := skipSpace(text, int(s.start))
	if byteAt(text, pos) != '{' {
		return false
	}
	if pos = q.object(q.root, pos, depth+1); pos == giveUp || skipSpace(text, pos) != len(text) {
		return false
	}
	if len(q.widened) > 0 {
		entries := arena.Entries(len(q.widened))
		copy(entries, q.widened)
		row[q.input.shape.WidenedSlot] = record.Map(entries)
	}
	return true
}

// object takes the members of the object at pos, which is at the given depth, and returns the position behind it.
// It is the decoder's inner loop, so the short cuts for common values are written out in it to save their calls.
func (q *quick) object(o *object, pos, depth int) int {
	text := q.text
	if depth > maxDepth {
		return giveUp
	}
	for after := &o.guesses; ; {
		if pos > len(text)-(leadBytes+valueBytes) && (pos >= len(text) || text[pos] != '}') {
			if pos, after = q.memberNearEnd(o, after, pos, depth); after == nil {
				return pos
			}
			continue
		}
		if text[pos] == '}' {
			return pos + 1
		}
		g, head := &after.first, (*[leadBytes]byte)(text[pos:])
		if (binary.LittleEndian.Uint64(head[0:])&g.masks[0]^g.words[0])|
			(binary.LittleEndian.Uint64(head[8:])&g.masks[1]^g.words[1])|
			(binary.LittleEndian.Uint64(head[16:])&g.masks[2]^g.words[2]) != 0 || uint(len(g.lead)-1) >= leadBytes {
			if g, pos = q.guessAgain(o, after, pos); g == nil {
				return pos
			}
		}
		m := g.member
		pos += len(g.lead)
		after = &m.guesses

		// The short cuts leave end at 0 for a value that is not theirs.
		var v record.Value
		end := 0
		if pos <= len(text)-valueBytes {
			w := (*[valueBytes]byte)(text[pos:])
			if w[0] == '"' {
				switch m.action {
				case takeString, takeScalar:
					var i int
					if found := specials(binary.LittleEndian.Uint64(w[1:])); found != 0 {
						i = pos + 1 + bits.TrailingZeros64(found)/8
					} else if found := specials(binary.LittleEndian.Uint64(w[9:])); found != 0 {
						i = pos + 9 + bits.TrailingZeros64(found)/8
					} else {
						i = skipPlain(text, pos+17)
					}
					if i < len(text) && text[i] == '"' {
						v, end = record.View(text[pos+1:i]), i+1
					}
				case takeDate:
					if days, ok := record.ParseISODate(view(w[1:11])); ok && w[11] == '"' {
						v, end = record.Date(days), pos+12
					}
				}
			} else if m.action == takeInt {
				word := binary.LittleEndian.Uint64(w[:]) ^ zeroDigits
				if n := countDigits(word); uint(n-1) < 7 && endsInteger(w[n&7]) && (w[0] != '0' || n == 1) {
					v, end = record.Int(int64(digitsValue(word, n))), pos+n
				}
			}
			if end == 0 && m.action >= takeInt {
				var n int
				if v, n = shortNumber(w, m.action); n > 0 {
					end = pos + n
				}
			}
		}
		switch {
		case end == 0:
			if isSpace(byteAt(text, pos)) {
				*g = guess{} // the file has more space here than the one that the lead was learned from
			}
			if end = q.value(o, m, pos, depth); end == giveUp {
				return giveUp
			}
		case m.store:
			q.row[m.slot] = v
		case m.extra != nil:
			q.widen(m.extra, v)
		}
		pos = end
	}
}

// memberNearEnd takes a member without loading words. At the end of the object it returns no guesses.
func (q *quick) memberNearEnd(o *object, after *guesses, pos, depth int) (int, *guesses) {
	g, pos := q.guessAgain(o, after, pos)
	if g == nil {
		return pos, nil
	}
	m := g.member
	if pos = q.value(o, m, pos+len(g.lead), depth); pos == giveUp {
		return giveUp, nil
	}
	return pos, &m.guesses
}

// guessAgain returns the guess that matches at pos, and pos. Otherwise it returns the end of the object, or giveUp.
func (q *quick) guessAgain(o *object, after *guesses, pos int) (*guess, int) {
	rest := q.text[pos:]
	if after.second.matches(rest) {
		return &after.second, pos
	}
	if after.first.matches(rest) {
		return &after.first, pos
	}
	i := pos
	if after == &o.guesses {
		i++ // the opening brace
	}
	if i = skipSpace(q.text, i); byteAt(q.text, i) == '}' {
		return nil, i + 1
	}
	if q.learn(o, after, pos) {
		return &after.first, pos
	}
	return nil, giveUp
}

// value takes any value of a member, and returns the position behind it.
func (q *quick) value(o *object, m *member, pos, depth int) int {
	if pos >= q.end {
		return giveUp
	}
	text := q.text[:q.end]
	pos = skipSpace(text, pos)
	filled := byteAt(text, pos) == '{' && byteAt(text, skipSpace(text, pos+1)) != '}'
	if filled && m.column == nil && (m.parent || !m.ignored) {
		return q.object(m.innerObject(o), pos, depth+1)
	}
	end, f := skipValue(text, pos, depth)
	switch {
	case f != sound:
		return giveUp
	case m.column != nil:
		if !m.store && m.action == takeString && !m.parent {
			return end
		}
		v, err := m.column.convert(text[pos:end], q.arena)
		if err != nil {
			return giveUp
		}
		if m.store {
			q.row[m.slot] = v
		}
		if filled && m.parent {
			return q.object(m.innerObject(o), pos, depth+1)
		}
	case m.extra != nil:
		v, err := valueOf(m.name, text[pos:end], q.arena)
		if err != nil {
			return giveUp
		}
		q.widen(m.extra, v)
	case !m.ignored:
		return giveUp
	}
	return end
}

func (q *quick) widen(e *extra, v record.Value) {
	if e.serial == q.serial {
		q.widened[e.place].Value = v
		return
	}
	e.serial, e.place = q.serial, len(q.widened)
	q.widened = append(q.widened, record.Entry{Key: e.name, Value: v})
}
