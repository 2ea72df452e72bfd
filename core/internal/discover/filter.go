package discover

import (
	"fmt"
	"math"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// filter drops files by name, size and modification time. Every bound is inclusive.
type filter struct {
	exclude          []*regexp.Regexp
	minSize, maxSize int64
	after, before    *time.Time
}

func newFilter(spec Spec, now time.Time) (f filter, fault *Error) {
	for _, pattern := range spec.Exclude {
		// A glob "./in/*" invites an exclude "./in/old*", and matches are spelled without the "./".
		wildcard, err := compileWildcard(strings.TrimPrefix(pattern, "./"))
		if err != nil {
			return f, badGlob("exclude", pattern, err)
		}
		f.exclude = append(f.exclude, wildcard)
	}
	if f.minSize, fault = parseSize("min_size", spec.MinSize, 0); fault != nil {
		return f, fault
	}
	if f.maxSize, fault = parseSize("max_size", spec.MaxSize, math.MaxInt64); fault != nil {
		return f, fault
	}
	if f.after, fault = parseMoment("modified_after", spec.ModifiedAfter, now); fault != nil {
		return f, fault
	}
	f.before, fault = parseMoment("modified_before", spec.ModifiedBefore, now)
	return f, fault
}

func (f filter) apply(files []File) []File {
	return slices.DeleteFunc(files, func(file File) bool {
		return file.Size < f.minSize || file.Size > f.maxSize ||
			f.after != nil && file.ModTime.Before(*f.after) ||
			f.before != nil && file.ModTime.After(*f.before) ||
			f.excludes(file)
	})
}

func (f filter) excludes(file File) bool {
	return slices.ContainsFunc(f.exclude, func(wildcard *regexp.Regexp) bool {
		return wildcard.MatchString(path.Base(file.Relative)) || wildcard.MatchString(file.Relative) ||
			wildcard.MatchString(strings.TrimPrefix(filepath.ToSlash(file.Name), "./"))
	})
}

var (
	bytesPer   = map[string]int64{"": 1, "B": 1, "KB": 1e3, "MB": 1e6, "GB": 1e9}
	secondsPer = map[string]int64{"s": 1, "m": 60, "h": 3600, "d": 86400}
)

func parseSize(key, text string, unset int64) (int64, *Error) {
	if text == "" {
		return unset, nil
	}
	if size, ok := parseQuantity(strings.ToUpper(text), bytesPer); ok {
		return size, nil
	}
	return 0, &Error{Code: "E215", Key: key, Message: fmt.Sprintf("%s %q is not a size", key, text),
		Help: "write bytes, or a whole number and B, KB, MB or GB, such as 10MB"}
}

func parseMoment(key, text string, now time.Time) (*time.Time, *Error) {
	if text == "" {
		return nil, nil
	}
	if age, ok := parseQuantity(text, secondsPer); ok {
		// In seconds, since a time.Duration ends at 292 years.
		return new(time.Unix(now.Unix()-age, int64(now.Nanosecond()))), nil
	}
	// RFC 3339 allows lower case, and a space for the T.
	if moment, err := time.Parse(time.RFC3339, strings.Replace(strings.ToUpper(text), " ", "T", 1)); err == nil {
		return &moment, nil
	}
	return nil, &Error{Code: "E214", Key: key, Message: fmt.Sprintf("%s %q is neither a timestamp nor an age", key, text),
		Help: "write a timestamp such as 2031-05-06T07:08:09Z, or a whole number and s, m, h or d, such as 36h"}
}

// parseQuantity reads a whole number and one of the units.
func parseQuantity(text string, units map[string]int64) (int64, bool) {
	text = strings.TrimSpace(text)
	unit := strings.TrimLeft(text, "0123456789")
	n, err := strconv.ParseInt(strings.TrimSuffix(text, unit), 10, 64)
	scale, known := units[strings.TrimSpace(unit)]
	if err != nil || !known || n > math.MaxInt64/scale {
		return 0, false
	}
	return n * scale, true
}
