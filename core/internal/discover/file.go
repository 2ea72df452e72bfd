// Package discover finds the input files of a Source: it matches, filters, sorts and takes.
package discover

import "time"

// Stdin is the path that stands for standard input.
const Stdin = "-"

// File is one input of a Source.
type File struct {
	// Name is the file as $source.file spells it.
	Name string
	// Path is what to open: an absolute path, or [Stdin].
	Path string
	// Relative is the cleaned, slash-separated path below the pipeline's folder.
	Relative string
	Size     int64
	ModTime  time.Time
}

// Spec is a Source's file keys, as the user wrote them. A key that is absent is nil or empty.
type Spec struct {
	Path, Glob, Regex *string
	Paths             []string
	Exclude           []string

	MinSize, MaxSize              string
	ModifiedAfter, ModifiedBefore string

	Recursive           *bool
	SortBy, SortOrder   string
	TakeFirst, TakeLast *int
	OnNoMatch           string
}

// Place says where a Spec's paths start.
type Place struct {
	// Dir is the pipeline's folder as it was typed, or "" for a bare file name.
	Dir string
	// WorkDir is the absolute folder that Dir and Fallback are relative to.
	WorkDir string
	// Fallback, if set, is tried in place of Dir by a Source that matches nothing there.
	Fallback      string
	AllowAbsolute bool
	// Now is the moment from which ages count.
	Now time.Time
}

// Error is a refusal of one key of a Spec.
type Error struct {
	Code string
	// Key is the key at fault, such as "glob" or "files.take_first", or "" for the Spec as a whole.
	Key           string
	Message, Help string
	// Missing says that the Spec is sound but its files are not there, which a plan that is only shown can tolerate.
	Missing bool
}

func (e *Error) Error() string { return e.Message }
