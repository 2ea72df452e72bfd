package discover

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
)

// matcher is the one key of path, paths, glob and regex that a Source has.
type matcher struct {
	key, text string
	// find may return files along with an error, when only some entries of a list are missing.
	find func(folder) ([]File, *Error)
}

func newMatcher(spec Spec, allowAbsolute bool) (matcher, *Error) {
	if err := exactlyOneMatcher(spec); err != nil {
		return matcher{}, err
	}
	switch {
	case spec.Path != nil:
		return matcher{"path", `"` + *spec.Path + `"`, func(dir folder) ([]File, *Error) {
			if err := CheckPath(*spec.Path, dir.absolute, allowAbsolute); err != nil {
				return nil, err
			}
			return findListed("path", []string{*spec.Path}, dir)
		}}, nil
	case spec.Glob != nil:
		g, err := parseGlob(*spec.Glob, spec.Recursive)
		if err != nil {
			return matcher{}, badGlob("glob", *spec.Glob, err)
		}
		return matcher{"glob", `"` + *spec.Glob + `"`, g.find}, nil
	case spec.Regex != nil:
		pattern, err := regexp.Compile(*spec.Regex)
		if err != nil {
			return matcher{}, &Error{Code: "E213", Key: "regex", Message: fmt.Sprintf("bad regex '%s': %v", *spec.Regex, err),
				Help: "the syntax is RE2, without look-around or back-references; for wildcards such as *.csv, use glob"}
		}
		recursive := spec.Recursive == nil || *spec.Recursive
		return matcher{"regex", "'" + *spec.Regex + "'", func(dir folder) ([]File, *Error) {
			return search(nil, pattern, recursive, dir, "")
		}}, nil
	}
	return matcher{"paths", "[" + strings.Join(spec.Paths, ", ") + "]", func(dir folder) ([]File, *Error) {
		return findListed("paths", spec.Paths, dir)
	}}, nil
}

func exactlyOneMatcher(spec Spec) *Error {
	var keys []string
	for i, set := range []bool{spec.Path != nil, len(spec.Paths) > 0, spec.Glob != nil, spec.Regex != nil} {
		if set {
			keys = append(keys, []string{"path", "paths", "glob", "regex"}[i])
		}
	}
	switch len(keys) {
	case 0:
		return &Error{Code: "E211", Message: "no input file is named", Help: "add one of path, paths, glob and regex"}
	case 1:
		return nil
	}
	return &Error{Code: "E210", Key: keys[1], Message: strings.Join(keys, " and ") + " cannot be used together",
		Help: "keep exactly one of path, paths, glob and regex"}
}

func findListed(key string, paths []string, dir folder) ([]File, *Error) {
	var files []File
	var faults []string
	help := `paths start at the pipeline's folder; use glob for wildcards or a folder's files, and "-" for a pipe`
	for _, path := range paths {
		switch info, err := os.Stat(dir.locate(path)); {
		case absent(err):
			faults = append(faults, fmt.Sprintf(`input file "%s" does not exist (looked for %s)`, path, dir.locate(path)))
			if len(faults) == 1 {
				help = strings.TrimSpace(neighbour(dir.locate(path)) + " " + help)
			}
		case err != nil:
			return nil, unreadable(key, err)
		case !info.Mode().IsRegular():
			faults = append(faults, fmt.Sprintf(`input "%s" is not a regular file`, path))
		default:
			files = append(files, dir.file(path, info))
		}
	}
	if len(faults) == 0 {
		return files, nil
	}
	return files, &Error{Code: "E216", Key: key, Missing: true, Message: strings.Join(faults, "; "), Help: help}
}

// neighbour returns help that names a file beside a missing one, of the same kind and with nearly its name, or "".
func neighbour(path string) string {
	// A folder that cannot be listed only has no suggestion.
	entries, _ := os.ReadDir(filepath.Dir(path))
	var names []string
	for _, entry := range entries {
		if ext := filepath.Ext(path); ext == "" || strings.EqualFold(filepath.Ext(entry.Name()), ext) {
			names = append(names, entry.Name())
		}
	}
	return diag.DidYouMean(filepath.Base(path), names)
}

// search appends the files under the subfolder below whose paths hold the pattern.
func search(files []File, pattern *regexp.Regexp, recursive bool, dir folder, below string) ([]File, *Error) {
	entries, err := os.ReadDir(dir.locate(below))
	if err != nil && !absent(err) {
		return nil, unreadable("regex", err)
	}
	for _, entry := range entries {
		path := join(filepath.ToSlash(below), entry.Name())
		switch {
		case entry.IsDir() && recursive:
			var fault *Error
			if files, fault = search(files, pattern, recursive, dir, path); fault != nil {
				return nil, fault
			}
		case entry.Type().IsRegular() && (pattern.MatchString(path) || pattern.MatchString("./"+path)):
			if info, err := entry.Info(); err == nil {
				files = append(files, dir.match(path, info))
			} else if !absent(err) {
				return nil, unreadable("regex", err)
			}
		}
	}
	return files, nil
}
