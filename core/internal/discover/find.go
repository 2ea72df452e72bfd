package discover

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// Find returns the files of a Source in the order in which they are read.
// When none is left and on_no_match is warn or skip, it returns neither files nor an error.
func Find(spec Spec, place Place) ([]File, *Error) {
	m, err := newMatcher(spec, place.AllowAbsolute)
	if err != nil {
		return nil, err
	}
	keep, err := newFilter(spec, place.Now)
	if err != nil {
		return nil, err
	}
	order, err := newOrder(spec)
	if err != nil {
		return nil, err
	}
	if err := oneOf("files.on_no_match", spec.OnNoMatch, "error", "warn", "skip"); err != nil {
		return nil, err
	}
	if spec.Path != nil && *spec.Path == Stdin {
		return standardInput(spec)
	}

	files, err := m.find(newFolder(place.WorkDir, place.Dir))
	if len(files) == 0 && (err == nil || err.Missing) && place.Fallback != "" {
		// With nothing in either place, the error to show is the one about the pipeline's own folder.
		other, otherErr := m.find(newFolder(place.WorkDir, place.Fallback))
		if len(other) > 0 || otherErr != nil && !otherErr.Missing {
			files, err = other, otherErr
		}
	}
	if err != nil {
		return nil, err
	}
	matched := len(files)
	files = order.apply(keep.apply(files))
	switch {
	case len(files) > 0:
		return files, nil
	case spec.OnNoMatch == "warn" || spec.OnNoMatch == "skip":
		return nil, nil
	}
	return nil, noMatch(m, matched, place)
}

func noMatch(m matcher, matched int, place Place) *Error {
	err := &Error{Code: "E216", Key: m.key, Missing: true}
	const tolerate = "; set files.on_no_match to warn or skip if no input is fine"
	if matched > 0 {
		err.Message = fmt.Sprintf("no input file is left: %s %s matches %d, and the filters drop all", m.key, m.text, matched)
		err.Help = "check exclude, the size and time limits and files.take_first or files.take_last" + tolerate
		return err
	}
	err.Message = fmt.Sprintf("no file matches %s %s in %s", m.key, m.text, newFolder(place.WorkDir, place.Dir).absolute)
	err.Help = "patterns start at the pipeline's folder, and case counts" + tolerate
	return err
}

// standardInput refuses the keys that choose among files, since they could only be ignored.
func standardInput(spec Spec) ([]File, *Error) {
	for _, key := range []struct {
		name string
		set  bool
	}{
		{"exclude", len(spec.Exclude) > 0},
		{"min_size", spec.MinSize != ""},
		{"max_size", spec.MaxSize != ""},
		{"modified_after", spec.ModifiedAfter != ""},
		{"modified_before", spec.ModifiedBefore != ""},
		{"files.take_first", spec.TakeFirst != nil},
		{"files.take_last", spec.TakeLast != nil},
	} {
		if key.set {
			return nil, &Error{Code: "E000", Key: key.name, Help: "remove the key, or name a file",
				Message: key.name + ` chooses among files, but path "-" is standard input`}
		}
	}
	return []File{{Name: Stdin, Path: Stdin, Relative: Stdin}}, nil
}

func oneOf(key, value string, choices ...string) *Error {
	for _, choice := range choices {
		if value == "" || value == choice {
			return nil
		}
	}
	return &Error{Code: "E000", Key: key, Message: fmt.Sprintf("%s cannot be %q", key, value),
		Help: "use one of: " + strings.Join(choices, ", ")}
}

// folder is where relative paths start, both as the user spelled it and as the system finds it.
type folder struct{ typed, absolute string }

func newFolder(workDir, typed string) folder {
	if filepath.IsAbs(typed) {
		return folder{typed, typed}
	}
	if typed == "" || typed == "." {
		return folder{typed, workDir}
	}
	return folder{typed, join(workDir, typed)}
}

// locate returns what to open for a path that starts at the folder.
func (f folder) locate(path string) string {
	if !filepath.IsAbs(path) {
		path = join(f.absolute, path)
	}
	if climbs(path) {
		// Cleaning would take "link/.." for the folder that holds the link, and the system does not.
		return path
	}
	return filepath.Clean(path)
}

func (f folder) file(path string, info fs.FileInfo) File {
	file := File{Name: path, Path: f.locate(path), Size: info.Size(), ModTime: info.ModTime()}
	if !filepath.IsAbs(path) {
		file.Name = join(f.typed, path)
	} else if below, err := filepath.Rel(f.absolute, path); err == nil && filepath.IsLocal(below) {
		path = below
	}
	file.Relative = filepath.ToSlash(filepath.Clean(path))
	return file
}

// match is file for the result of a pattern, whose name never starts with "./".
func (f folder) match(path string, info fs.FileInfo) File {
	file := f.file(path, info)
	for strings.HasPrefix(file.Name, "./") {
		file.Name = strings.TrimLeft(file.Name[2:], "/")
	}
	return file
}

// join puts a name under a folder without cleaning either.
func join(dir, name string) string {
	if dir == "" || os.IsPathSeparator(dir[len(dir)-1]) {
		return dir + name
	}
	return dir + "/" + name
}

// absent reports whether err only says that nothing is at a path. A link that loops leads to nothing too.
func absent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ELOOP)
}

// unreadable refuses to go on past a place that may hold input: skipping it would lose records in silence.
func unreadable(key string, err error) *Error {
	return &Error{Code: "E216", Key: key, Message: fmt.Sprintf("cannot look for input files: %v", err),
		Help: "check the permissions, or narrow " + key + " so that it stays out of there"}
}
