package discover

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// glob is a pattern cut into path components, so that a search reads only the folders that can hold a match.
type glob struct {
	root  string // "" unless the pattern is absolute
	parts []globPart
}

// globPart is a literal name, a wildcard within one name, or any number of folders.
type globPart struct {
	literal  string
	wildcard *regexp.Regexp
	anyDepth bool
}

func parseGlob(pattern string, recursive *bool) (glob, error) {
	var g glob
	pattern = filepath.ToSlash(pattern)
	if filepath.IsAbs(pattern) {
		volume := len(filepath.VolumeName(pattern))
		g.root, pattern = pattern[:volume]+"/", pattern[volume:]
	}
	names := strings.FieldsFunc(pattern, func(c rune) bool { return c == '/' })
	if len(names) == 0 {
		return g, errors.New("it names no file")
	}
	last := len(names) - 1
	if names[last] == "**" {
		names = append(names, "*")
	} else if recursive != nil && *recursive && !slices.Contains(names, "**") {
		names = slices.Insert(names, last, "**")
	}
	for _, name := range names {
		switch {
		case name == "**":
			if recursive == nil || *recursive {
				g.parts = append(g.parts, globPart{anyDepth: true})
			}
		case strings.Contains(name, "**"):
			return g, errors.New("** must stand alone between slashes, as in **/*.csv")
		case strings.ContainsAny(name, "*?["):
			wildcard, err := compileWildcard(name)
			if err != nil {
				return g, err
			}
			g.parts = append(g.parts, globPart{wildcard: wildcard})
		default:
			g.parts = append(g.parts, globPart{literal: name})
		}
	}
	return g, nil
}

func (g glob) find(dir folder) ([]File, *Error) {
	w := globWalk{dir: dir, seen: map[string]bool{}}
	if err := w.walk(g.root, g.parts, nil); err != nil {
		return nil, unreadable("glob", err)
	}
	return w.files, nil
}

type globWalk struct {
	dir   folder
	files []File
	seen  map[string]bool // two ** can reach one path in several ways
}

// walk matches parts under path. Above holds the folders that the current ** came through.
func (w *globWalk) walk(path string, parts []globPart, above []fs.FileInfo) error {
	if len(parts) > 0 && parts[0].literal != "" {
		return w.walk(join(path, parts[0].literal), parts[1:], nil)
	}
	info, err := os.Stat(w.dir.locate(path))
	switch {
	case absent(err):
		return nil
	case err != nil:
		return err
	case len(parts) == 0:
		if info.Mode().IsRegular() && !w.seen[path] {
			w.seen[path] = true
			w.files = append(w.files, w.dir.match(path, info))
		}
		return nil
	case !info.IsDir() || slices.ContainsFunc(above, func(a fs.FileInfo) bool { return os.SameFile(a, info) }):
		return nil // a link back to a folder on the way here would never end
	}
	entries, err := os.ReadDir(w.dir.locate(path))
	if err != nil && !absent(err) {
		return err
	}
	part := parts[0]
	for _, entry := range entries {
		var err error
		if part.anyDepth && !entry.Type().IsRegular() {
			err = w.walk(join(path, entry.Name()), parts, append(above, info))
		} else if !part.anyDepth && part.wildcard.MatchString(entry.Name()) {
			err = w.walk(join(path, entry.Name()), parts[1:], nil)
		}
		if err != nil {
			return err
		}
	}
	if part.anyDepth {
		return w.walk(path, parts[1:], nil)
	}
	return nil
}
