package builtins

import (
	"regexp/syntax"
	"slices"
	"unicode/utf8"
)

// dfa tells whether a regex matches ASCII text with one table look-up a byte, several times faster than package
// regexp. It is built in full ahead of time, so it is read-only and bounded. The nil dfa is never sure.
type dfa []dfaState

type dfaState struct {
	next [utf8.RuneSelf]uint8
	// final is true if the regex matches when the text ends here.
	final bool
}

// Two values of next end the search, and the others are states.
const (
	dfaMatched = 255
	dfaFailed  = 254

	maxDFAStates = 250
	maxDFAInsts  = 1000
)

func (d dfa) match(s string) (matched, sure bool) {
	if d == nil {
		return false, false
	}
	var state uint8
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false, false
		}
		if state = d[state].next[s[i]]; state >= dfaFailed {
			return state == dfaMatched, true
		}
	}
	return d[state].final, true
}

// threads is a state under construction: the instructions that the text so far leads to, and a character that stands
// for the last one read, for assertions such as \b. Instructions are runes so that a set of them can be a map key.
type threads struct {
	pcs  string
	last rune
}

// buildDFA returns the dfa for a pattern in Go's syntax, or nil if it would be too large.
func buildDFA(pattern string) dfa {
	re, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return nil
	}
	prog, err := syntax.Compile(re.Simplify())
	if err != nil || len(prog.Inst) > maxDFAInsts {
		return nil
	}
	anchored := prog.StartCond()&syntax.EmptyBeginText != 0

	var d dfa
	queue := []threads{{last: -1}}
	ids := map[threads]uint8{}
	for len(d) < len(queue) {
		from := queue[len(d)]
		var state dfaState
		_, state.final = from.follow(prog, -1)
		for _, class := range []rune{'\n', 'a', ' '} {
			readers, matched := from.follow(prog, class)
			for c := range rune(utf8.RuneSelf) {
				if standIn(c) != class {
					continue
				}
				to := threads{pcs: step(readers, c), last: class}
				switch id, known := ids[to]; {
				case matched:
					state.next[c] = dfaMatched
				case anchored && to.pcs == "":
					state.next[c] = dfaFailed
				case known:
					state.next[c] = id
				case len(queue) == maxDFAStates:
					return nil
				default:
					state.next[c], ids[to] = uint8(len(queue)), uint8(len(queue))
					queue = append(queue, to)
				}
			}
		}
		d = append(d, state)
	}
	return d
}

// standIn returns a character that no assertion can tell from c.
func standIn(c rune) rune {
	switch {
	case c == '\n':
		return c
	case syntax.IsWordChar(c):
		return 'a'
	}
	return ' '
}

// follow runs the threads, and a new one from the start, up to the instructions that read the next character.
func (t threads) follow(prog *syntax.Prog, next rune) (readers []*syntax.Inst, matched bool) {
	holds := syntax.EmptyOpContext(t.last, next)
	seen := make([]bool, len(prog.Inst))
	for stack := append([]rune(t.pcs), rune(prog.Start)); len(stack) > 0; {
		pc := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; seen[pc] {
			continue
		}
		seen[pc] = true
		switch inst := &prog.Inst[pc]; inst.Op {
		case syntax.InstMatch:
			return nil, true
		case syntax.InstAlt, syntax.InstAltMatch:
			stack = append(stack, rune(inst.Out), rune(inst.Arg))
		case syntax.InstCapture, syntax.InstNop:
			stack = append(stack, rune(inst.Out))
		case syntax.InstEmptyWidth:
			if syntax.EmptyOp(inst.Arg)&^holds == 0 {
				stack = append(stack, rune(inst.Out))
			}
		case syntax.InstRune, syntax.InstRune1, syntax.InstRuneAny, syntax.InstRuneAnyNotNL:
			readers = append(readers, inst)
		}
	}
	return readers, false
}

func step(readers []*syntax.Inst, c rune) string {
	var pcs []rune
	for _, inst := range readers {
		if inst.MatchRune(c) {
			pcs = append(pcs, rune(inst.Out))
		}
	}
	slices.Sort(pcs)
	return string(slices.Compact(pcs))
}
