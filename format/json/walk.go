package json

// walk takes a scanner from one record of a file to the next, and checks all that lies between them.
type walk struct {
	input  *input
	s      *scanner
	layout layout
	// inArray says that the array of records is open.
	inArray bool
}

// depth is the number of arrays and objects around a record.
func (w *walk) depth() int {
	if w.layout == layoutSeries {
		return 0
	}
	return len(w.input.recordPath) + 1
}

// next moves to the start of a record, which the caller must consume, or returns io.EOF.
func (w *walk) next() error {
	s := w.s
	for {
		first := !w.inArray
		if first {
			if s.peek() == endOfText {
				return s.err
			}
			if w.layout == layoutSeries {
				return nil
			}
			if err := w.enter(); err != nil {
				return err
			}
		}
		var err error
		if w.inArray, err = s.nextItem(']', first); w.inArray || err != nil {
			s.peek()
			return err
		}
		if err := w.leave(); err != nil {
			return err
		}
	}
}

// enter follows the record path from the start of a top-level value to just inside the array.
func (w *walk) enter() error {
	for i, want := range w.input.recordPath {
		if !w.s.accept('{') {
			return w.wrongKind(i)
		}
		var others keyList
		for first := true; ; first = false {
			key, more, err := w.s.nextKey(first)
			if err != nil {
				return err
			}
			if !more {
				return w.s.fail(w.input.missingKey(i, others))
			}
			if key == want {
				break
			}
			others.add(key)
			if err := w.s.check(i + 1); err != nil {
				return err
			}
		}
	}
	if !w.s.accept('[') {
		return w.wrongKind(len(w.input.recordPath))
	}
	return nil
}

func (w *walk) wrongKind(step int) error {
	first := w.s.peek()
	if first != '{' && first != '[' {
		if err := w.s.checkScalar(); err != nil {
			return err
		}
	}
	return w.s.fail(w.input.wrongKind(step, byte(first)))
}

// leave goes from just behind the array to the end of its top-level value.
func (w *walk) leave() error {
	s, path := w.s, w.input.recordPath
	for i := len(path) - 1; i >= 0; {
		key, more, err := s.nextKey(false)
		switch {
		case err != nil:
		case !more:
			i--
		case key == path[i]:
			err = s.fail(w.input.repeatedKey(i))
		default:
			err = s.check(i + 1)
		}
		if err != nil {
			return err
		}
	}
	if w.layout == layoutArray && s.peek() != endOfText {
		return s.invalid("text follows the top-level array; to read several arrays from one file, set record_path to $")
	}
	return nil
}
