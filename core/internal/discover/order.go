package discover

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// order sorts files and keeps those at one end.
type order struct {
	by                  string
	descending          bool
	takeFirst, takeLast *int
}

func newOrder(spec Spec) (order, *Error) {
	o := order{spec.SortBy, spec.SortOrder == "desc", spec.TakeFirst, spec.TakeLast}
	if o.takeFirst != nil && o.takeLast != nil {
		return o, &Error{Code: "E218", Key: "files.take_last", Help: "keep one of them",
			Message: "files.take_first and files.take_last cannot be used together"}
	}
	return o, cmp.Or(
		oneOf("files.sort_by", spec.SortBy, "name", "modified", "created"),
		oneOf("files.sort_order", spec.SortOrder, "asc", "desc"),
		notNegative("files.take_first", o.takeFirst),
		notNegative("files.take_last", o.takeLast),
	)
}

func notNegative(key string, n *int) *Error {
	if n == nil || *n >= 0 {
		return nil
	}
	return &Error{Code: "E000", Key: key, Message: fmt.Sprintf("%s cannot be %d", key, *n),
		Help: "give the number of files to keep"}
}

func (o order) apply(files []File) []File {
	type keyed struct {
		file File
		time time.Time
		// name has NUL for each slash. NUL sorts before every byte of a name, so whole components are compared.
		name string
	}
	sorted := make([]keyed, len(files))
	for i, file := range files {
		sorted[i] = keyed{file, o.time(file), strings.ReplaceAll(file.Relative, "/", "\x00")}
	}
	slices.SortStableFunc(sorted, func(a, b keyed) int {
		return cmp.Or(a.time.Compare(b.time), strings.Compare(a.name, b.name))
	})
	for i := range sorted {
		files[i] = sorted[i].file
	}
	if o.descending {
		slices.Reverse(files)
	}
	switch {
	case o.takeFirst != nil:
		return files[:min(*o.takeFirst, len(files))]
	case o.takeLast != nil:
		return files[max(len(files)-*o.takeLast, 0):]
	}
	return files
}

func (o order) time(file File) time.Time {
	switch o.by {
	case "created":
		if created, known := creationTime(file.Path); known {
			return created
		}
		return file.ModTime
	case "modified":
		return file.ModTime
	}
	return time.Time{}
}
