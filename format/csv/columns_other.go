//go:build !amd64 || purego

package csv

// Without vector instructions, every cell is left to the loops that take one at a time.

func manyInts(*numbers, cursor, steps, int) int           { return 0 }
func manyFloats(*numbers, cursor, steps, int, uint64) int { return 0 }
func manyDates(*numbers, cursor, steps, int) int          { return 0 }
