package source

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/plan"
)

func (r *read) findFiles(b *bind.Builder) {
	cfg := r.cfg
	spec := discover.Spec{
		Path: cfg.Path, Paths: cfg.Paths, Glob: cfg.Glob, Regex: cfg.Regex, Exclude: cfg.Exclude,
		MinSize: cfg.MinSize, MaxSize: cfg.MaxSize, ModifiedAfter: cfg.ModifiedAfter, ModifiedBefore: cfg.ModifiedBefore,
		Recursive: cfg.Files.Recursive, SortBy: cfg.Files.SortBy, SortOrder: cfg.Files.SortOrder,
		TakeFirst: cfg.Files.TakeFirst, TakeLast: cfg.Files.TakeLast, OnNoMatch: cfg.Files.OnNoMatch,
	}
	place := discover.Place{Dir: b.Scope.Dir, WorkDir: b.WorkDir, Fallback: b.BaseDir, AllowAbsolute: b.AllowAbsolute, Now: b.Now}
	if cfg.Path != nil && b.Scope.Outer != nil {
		if bound := r.resolveInBody(b, &spec, &place); !bound {
			return
		}
	}
	files, refusal := discover.Find(spec, place)
	switch {
	case refusal != nil && refusal.Missing && b.Tolerant:
		r.source.Missing = refusal.Message
	case refusal != nil:
		at := cfg.At(refusal.Key)
		if key, nested := strings.CutPrefix(refusal.Key, "files."); nested {
			at = cfg.Files.At(key)
		}
		b.Excuse(func() { b.Errorf(cmp.Or(refusal.Code, "E000"), at, "%s", refusal.Message).Help = refusal.Help })
	case len(files) == 0 && cfg.Files.OnNoMatch == "warn":
		b.Warnf(cfg.Files.At("on_no_match"), "no file matches, so the source has no records")
	}
	if slices.ContainsFunc(files, isStdin) && slices.ContainsFunc(b.Plan.Sources, func(s *plan.Source) bool { return slices.ContainsFunc(s.Files, isStdin) }) {
		b.Errorf("E000", cfg.At("path"), "another source already reads standard input").Helpf("let one source read it, and feed both branches from that")
	}
	r.source.Files = files
}

func isStdin(f discover.File) bool { return f.Path == discover.Stdin }

// resolveInBody fills in a path that a composition's caller supplies. It reports false if there is none.
func (r *read) resolveInBody(b *bind.Builder, spec *discover.Spec, place *discover.Place) bool {
	var given bind.Constant
	var declared bool
	if name, ok := strings.CutPrefix(*spec.Path, "$resources."); ok {
		given, declared = b.Scope.Resources[name]
	} else if name, ok := strings.CutPrefix(*spec.Path, "$config."); ok {
		given, declared = b.Scope.Constants[name]
		place.Fallback = cmp.Or(place.Fallback, b.Scope.Outer.Dir, ".")
	} else {
		return true
	}
	if !declared {
		b.Errorf("E103", r.cfg.At("path"), "%s is not in the composition's signature", *spec.Path).
			Helpf("declare it in resources_schema or config_schema")
	}
	path := given.Value.String()
	spec.Path, place.Dir = &path, given.Dir
	return !given.Value.IsNull()
}
