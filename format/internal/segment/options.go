// Package segment is what X12, EDIFACT, HL7 and SWIFT MT have in common: tagged records with positional values, inside
// nested envelopes.
//
// Envelopes can only be checked in order, so a format's [Scanner] does that while the file is cut. It looks at nothing
// of a body segment but its tag, and notes where the segment lies and what is open around it. Decoders then split,
// unescape and convert the segments in parallel. Writing goes through a [Row], which finds the columns by name, and a
// [Builder], which escapes them.
package segment

import (
	"fmt"
	"strconv"
	"strings"
)

// MaxPosition is the last position that a segment can fill. It bounds what one segment or option can allocate.
const MaxPosition = 100_000

// OptionError is an option that cannot be honoured.
type OptionError struct {
	// Key is the option's key in a pipeline file, such as "max_elements".
	Key string
	// Reason gives the value, what is wrong with it, and what is allowed.
	Reason string
}

func (e *OptionError) Error() string { return e.Key + ": " + e.Reason }

// BadOption returns an [*OptionError].
func BadOption(key, reason string, args ...any) error {
	return &OptionError{Key: key, Reason: fmt.Sprintf(reason, args...)}
}

// Dialect names the parts of one format.
type Dialect struct {
	// Name is the format's, and Message is what it calls the unit that has a reference.
	Name, Message string
	// Columns come before the positions: the tag, and the message's reference and type.
	Columns [3]string
	// Prefix starts the name of a position. It is empty in a format that has none.
	Prefix string
	// WidthKey is the option that sets the number of positions, and Width is its default.
	WidthKey string
	Width    int
	// Header is the tag of the segment that sections can be declared over.
	Header string
	// FrameLevel is the level, from 0, that makes a frame.
	FrameLevel int
}

// PositionName returns a name such as e07.
func (d *Dialect) PositionName(position int) string { return string(d.appendName(nil, position)) }

func (d *Dialect) appendName(dst []byte, position int) []byte {
	dst = append(dst, d.Prefix...)
	if position < 10 {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, int64(position), 10)
}

// Position reads a name such as e07 or e7. It returns 0 for any other name.
func (d *Dialect) Position(name string) int {
	digits, ok := strings.CutPrefix(name, d.Prefix)
	if !ok || d.Prefix == "" {
		return 0
	}
	return ordinal(digits)
}

// exactPosition is Position for names as the reader spells them.
func (d *Dialect) exactPosition(name string) int {
	if position := d.Position(name); position > 0 && name == d.PositionName(position) {
		return position
	}
	return 0
}

// ordinal reads a number from 1 to MaxPosition, or returns 0.
func ordinal(digits string) int {
	n, err := strconv.Atoi(digits)
	if err != nil || !IsDigits(digits) || n > MaxPosition {
		return 0
	}
	return n
}

// CheckWidth returns the number of positions that the option asks for, which is nil if it is not set.
func (d *Dialect) CheckWidth(option *int) (int, error) {
	if option == nil {
		return d.Width, nil
	}
	if *option < 1 || *option > MaxPosition {
		return 0, BadOption(d.WidthKey, "%d is out of range; give a number from 1 to %d", *option, MaxPosition)
	}
	return *option, nil
}

// IsDigits reports whether s is one or more ASCII digits.
func IsDigits(s string) bool {
	for i := range len(s) {
		if s[i]-'0' > 9 {
			return false
		}
	}
	return s != ""
}

// IsAlphanumeric reports whether c is an ASCII letter or digit.
func IsAlphanumeric(c byte) bool { return c-'0' <= 9 || c|0x20-'a' < 26 }

// IsTag reports whether s is one or more ASCII letters and digits.
func IsTag(s string) bool {
	for i := range len(s) {
		if !IsAlphanumeric(s[i]) {
			return false
		}
	}
	return s != ""
}

// Quote returns the start of s for a message, in quotes unless it is a short word.
func Quote(s string) string {
	const limit = 60
	switch {
	case len(s) > limit:
		return strconv.Quote(s[:limit]) + "..."
	case IsTag(s):
		return strings.Clone(s)
	}
	return strconv.Quote(s)
}
