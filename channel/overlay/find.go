package overlay

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Find loads the channel at a path or, if there is no such file, the *.channel.yaml under the channels folder that
// has that name. Among several it takes the one that targets the pipeline. Faults in other channels do not matter.
// The channel is nil if the list is not empty.
func Find(pathOrName string, opts Options) (*Channel, diag.List) {
	if isFile(pathOrName) {
		return Load(pathOrName, opts)
	}
	var named, aimed, names, unread []string
	for _, path := range channelFiles(opts.ChannelsDir) {
		switch header := peek(path, opts.LookupEnv); header.Get("name").String() {
		case "":
			unread = append(unread, path+" was passed over, since no channel.name can be read from it")
		case pathOrName:
			named = append(named, path)
			if sameFile(locate(header.Get("target").String(), opts.Root, filepath.Dir(path)), opts.Pipeline) {
				aimed = append(aimed, path)
			}
		default:
			names = append(names, header.Get("name").String())
		}
	}
	var problem *diag.Diagnostic
	switch {
	case len(named) == 1:
		return Load(named[0], opts)
	case len(aimed) == 1:
		return Load(aimed[0], opts)
	case len(aimed) > 1:
		problem = diag.Errorf("E000", diag.Span{}, "several channels named %q target %s: %s", pathOrName, opts.Pipeline, strings.Join(aimed, ", ")).
			Helpf("give the path of one, or rename the others")
	case len(named) > 1:
		problem = diag.Errorf("E000", diag.Span{}, "none of the channels named %q targets %s: %s", pathOrName, opts.Pipeline, strings.Join(named, ", ")).
			Helpf("give the path of one, or correct its channel.target")
	default:
		problem = diag.Errorf("E000", diag.Span{}, "the channel %q is neither a file nor the name of a channel under %s", pathOrName, opts.ChannelsDir).
			Helpf("give the path of a .channel.yaml file")
		if slices.Sort(names); len(names) > 0 {
			problem.Help = strictyaml.Choices(pathOrName, slices.Compact(names))
		}
		problem.Notes = unread
	}
	return nil, diag.List{problem}
}

// channelFiles lists the channel files under a folder, in path order.
func channelFiles(dir string) []string {
	var paths []string
	// A folder that is absent or closed holds no channel that could be used, so errors only end its part of the walk.
	_ = fs.WalkDir(os.DirFS(dir), ".", func(below string, _ fs.DirEntry, _ error) error {
		if path := filepath.Join(dir, below); strings.HasSuffix(below, ".channel.yaml") && isFile(path) {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

// peek returns the `channel` block of a file, or nil. Another tenant's file may use variables that are not set here.
func peek(path string, lookupEnv func(string) (string, bool)) *strictyaml.Node {
	data, err := strictyaml.ReadFile(path)
	if err != nil {
		return nil
	}
	doc, _ := strictyaml.Parse(path, data, strictyaml.Options{LookupEnv: lookupEnv})
	if doc == nil && lookupEnv != nil {
		doc, _ = strictyaml.Parse(path, data, strictyaml.Options{LookupEnv: func(name string) (string, bool) {
			value, _ := lookupEnv(name)
			return value, true
		}})
	}
	if doc == nil {
		return nil
	}
	return doc.Root.Get("channel")
}

// locate returns the file that a target names, or "".
func locate(target, root, channelDir string) string {
	candidates := []string{filepath.Join(root, target), target, filepath.Join(channelDir, target)}
	if filepath.IsAbs(target) {
		candidates = []string{target}
	}
	if i := slices.IndexFunc(candidates, isFile); i >= 0 {
		return candidates[i]
	}
	return ""
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}
