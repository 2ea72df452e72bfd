//go:build !purego

package csv

// The kernels convert a column four cells at a time, from the cursor's first, for n cells at most. They stop before any four
// of which one is not in its plainest form, and return how many they have converted.

//go:noescape
func intsAVX2(out *numbers, c *cursor, s *steps, n int) int

// floatsAVX2 gives the bits of each float. points is the decimal point XOR '0' in each byte.
//
//go:noescape
func floatsAVX2(out *numbers, c *cursor, s *steps, n int, points uint64) int

//go:noescape
func datesAVX2(out *numbers, c *cursor, s *steps, n int) int

func manyInts(out *numbers, c cursor, s steps, n int) int {
	if !hasVectors {
		return 0
	}
	return intsAVX2(out, &c, &s, n)
}

func manyFloats(out *numbers, c cursor, s steps, n int, points uint64) int {
	if !hasVectors {
		return 0
	}
	return floatsAVX2(out, &c, &s, n, points)
}

func manyDates(out *numbers, c cursor, s steps, n int) int {
	if !hasVectors {
		return 0
	}
	return datesAVX2(out, &c, &s, n)
}
