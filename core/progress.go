package core

import "time"

// Progress is how far a run has got. See [RunOptions].
type Progress struct {
	// Stage is a word to show, such as "reading", "finishing" or "publishing", and Node names its node, if it has one.
	Stage, Node string
	Elapsed     time.Duration
	// BytesRead counts the input as it is stored, so before decompression. BytesTotal is 0 if its size is not known.
	BytesRead, BytesTotal int64
	// Rows is the number of records read.
	Rows int64
	// Memory is the bytes that count against MemoryLimit: the run's own or, under OwnsProcess, the process's.
	Memory, MemoryLimit int64
	// Spilled is the bytes written to spill files.
	Spilled int64
}
