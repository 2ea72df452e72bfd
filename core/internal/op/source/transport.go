package source

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/formats"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/transport"
	"github.com/clinker-go/clinker/core/internal/transport/rest"
	"github.com/clinker-go/clinker/core/internal/transport/sql"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Transport is a word that `transport.kind` takes, and the struct that the map is decoded into.
type Transport struct {
	Kind string
	Form reflect.Type
}

// Transports lists the transports. The first is the default, and may be written as its bare word.
var Transports = []Transport{
	{"file", reflect.TypeFor[fileTransport]()},
	{"rest", reflect.TypeFor[rest.Config]()},
	{"sql", reflect.TypeFor[sql.Config]()},
}

type fileTransport struct {
	Kind string `yaml:"kind,required" enum:"file"`
}

// remote returns the reading path, for one run, of a Source that reads no files.
type remote func(shape format.Shape, session *transport.Session) (format.Input, error)

// fileKeys are the keys that choose files.
var fileKeys = []string{"path", "paths", "glob", "regex", "exclude", "min_size", "max_size", "modified_after", "modified_before", "files"}

// findInput settles where the records come from. It sends nothing anywhere.
func (r *read) findInput(b *bind.Builder, l *plan.Layout) {
	if r.cfg.Type != "sql" {
		r.reader = formats.ForSource(b, r.cfg)
	}
	switch t := decodeTransport(b, r.cfg.Transport).(type) {
	case *fileTransport:
		if r.cfg.Type == "sql" {
			b.Errorf("E000", r.cfg.At("type"), "a source of type sql needs a database and a query").
				Helpf(`add transport: {kind: sql, url: "${DATABASE_URL}", query: "SELECT ..."}`)
			return
		}
		r.findFiles(b)
	case *rest.Config:
		r.readNoFiles(b, l, "REST")
		r.bindREST(b, t)
	case *sql.Config:
		r.readNoFiles(b, l, "SQL")
		r.bindSQL(b, t)
	}
}

// decodeTransport returns a pointer to the Form of a transport, or nil if it has refused the node.
func decodeTransport(b *bind.Builder, n *strictyaml.Node) any {
	if n == nil || n.Kind == strictyaml.Null || n.Text == Transports[0].Kind {
		return &fileTransport{}
	}
	var kinds []string
	for _, t := range Transports {
		kinds = append(kinds, t.Kind)
	}
	kind := n.Get("kind")
	i := slices.Index(kinds, kind.String())
	if kind == nil {
		// The value is not quoted, since it may be a URL with a password.
		b.Errorf("E000", n.Span(), "`transport` takes the word file, or a map with a `kind`").
			Helpf("write {kind: rest, url: ..., max_pages: ...} or {kind: sql, url: ..., query: ...}")
		return nil
	} else if i < 0 {
		b.Errorf("E000", kind.Span(), "unknown transport kind %q", kind).Help = strictyaml.Choices(kind.Text, kinds)
		return nil
	}
	var d strictyaml.Decoder
	into := reflect.New(Transports[i].Form).Interface()
	if d.Under("transport", n, into); len(d.Problems) > 0 {
		b.ReportAll(d.Problems)
		return nil
	}
	return into
}

// readNoFiles makes all that the Source reads one document, without sections.
func (r *read) readNoFiles(b *bind.Builder, l *plan.Layout, kind string) {
	for _, key := range fileKeys {
		if r.cfg.Has(key) {
			b.Errorf("E219", r.cfg.At(key), "a %s source reads no files, so it cannot have `%s`", kind, key).
				Helpf("remove it, or remove `transport` to read files")
		}
	}
	if r.cfg.Has("envelope") {
		b.Errorf("E349", r.cfg.At("envelope"), "a %s source has no sections, so it cannot have `envelope`", kind).Helpf("remove it")
	}
	name := b.Node.Config.Name.String()
	r.source.Files = []discover.File{{Name: "<source:" + name + ">", Relative: name}}
	l.Documents[0].Catalog = noSections{source: name, kind: kind}
}

// noSections is the [plan.Catalog] of a Source with a transport.
type noSections struct{ source, kind string }

func (c noSections) Field(section, field string) *diag.Diagnostic {
	return diag.Errorf("E349", diag.Span{}, "$doc.%s.%s cannot be read on the records of the %s source %q, which have no sections", section, field, c.kind, c.source).
		Helpf("read the value from a column or a variable")
}

func (noSections) Section(string, bool) (key string, fields []record.Column, ok bool) {
	return "", nil, false
}

func (r *read) bindREST(b *bind.Builder, t *rest.Config) {
	if r.cfg.Type != "json" && r.cfg.Type != "xml" {
		b.Errorf("E220", r.cfg.At("type"), "a REST source reads json or xml, not %s", r.cfg.Type).
			Helpf(`change the type, or download the data and pipe it to a source with path: "-"`)
	}
	b.ReportAll(t.Check(r.cfg.Type))
	r.remote = func(shape format.Shape, session *transport.Session) (format.Input, error) {
		pages, err := r.reader.NewInput(r.format, shape)
		return t.NewInput(r.cfg.Type, pages, session), err
	}
}

func (r *read) bindSQL(b *bind.Builder, t *sql.Config) {
	if r.cfg.Type != "sql" {
		b.Errorf("E000", r.cfg.At("type"), "a source with a sql transport has the type sql, not %s", r.cfg.Type).Helpf("write `type: sql`")
	} else if options := r.cfg.Options; options != nil && (options.Kind != strictyaml.Mapping || len(options.Entries) > 0) {
		b.Errorf("E000", r.cfg.At("options"), "a source of type sql has no options").Helpf("remove `options`")
	}
	if strings.TrimSpace(t.Query) == "" {
		b.Errorf("E000", t.At("query"), "`query` is empty").Helpf("write one statement, such as SELECT id FROM sales")
	}
	var params []record.Value
	if list := t.YAML.Get("params"); list != nil {
		for _, n := range list.Items {
			params = append(params, queryParam(b, n))
		}
	}
	query, err := t.NewQuery(r.findDatabase(b, t), params)
	if err != nil {
		b.Errorf("E000", t.At("url"), "`url` cannot be used: %v", err).
			Helpf("write postgres://USER:PASSWORD@HOST:PORT/DATABASE, the same with mysql://, or sqlite:FILE")
		return
	}
	r.remote = query.NewInput
}

// queryParam returns a scalar, or the constant that it names.
func queryParam(b *bind.Builder, n *strictyaml.Node) record.Value {
	if n.Kind == strictyaml.List || n.Kind == strictyaml.Mapping {
		b.Errorf("E000", n.Span(), "`params` holds scalars, not lists or maps").
			Helpf("give each value a placeholder of its own")
		return record.Value{}
	}
	own := "$vars."
	if b.Scope.Outer != nil {
		own = "$config."
	}
	for _, prefix := range []string{"$vars.", "$config.", "$pipeline.", "$source.", "$record."} {
		name, named := strings.CutPrefix(n.Text, prefix)
		switch c, declared := b.Scope.Constants[name]; {
		case !named:
		case prefix != own:
			b.Errorf("E200", n.Span(), "%s cannot be a parameter here", n.Text).Helpf("write a scalar, or %sNAME", own)
		case !declared:
			problem := b.Errorf("E200", n.Span(), "%s is not declared", n.Text)
			if problem.Help = strictyaml.Choices(name, slices.Sorted(maps.Keys(b.Scope.Constants))); len(b.Scope.Constants) == 0 {
				problem.Help = "declare it in pipeline.vars, or in a composition's config_schema"
			}
		case c.Value.Kind() == record.KindArray || c.Value.Kind() == record.KindMap:
			b.Errorf("E000", n.Span(), "%s is of type %s, but `params` holds scalars", n.Text, c.Value.Kind())
		default:
			return c.Value
		}
	}
	return n.Value()
}

// findDatabase returns the absolute path of a SQLite file, which is found as a Source's `path` is, or else "".
func (r *read) findDatabase(b *bind.Builder, t *sql.Config) string {
	path, isFile := t.File()
	if !isFile {
		return ""
	}
	if path == "" || path == discover.Stdin {
		b.Errorf("E000", t.At("url"), "`url` names no file after sqlite:").Helpf("write it as sqlite:shop.db")
		return ""
	}
	place := discover.Place{Dir: b.Scope.Dir, WorkDir: b.WorkDir, Fallback: b.BaseDir, AllowAbsolute: b.AllowAbsolute, Now: b.Now}
	switch files, refusal := discover.Find(discover.Spec{Path: &path}, place); {
	case refusal == nil:
		return files[0].Path
	case refusal.Missing && b.Tolerant:
		r.source.Missing = refusal.Message
	default:
		b.Errorf(cmp.Or(refusal.Code, "E000"), t.At("url"), "%s", refusal.Message).Help = refusal.Help
	}
	return ""
}

// newInput returns the reading path for the run.
func (s *reading) newInput(shape format.Shape) (format.Input, error) {
	if s.remote == nil {
		return s.reader.NewInput(s.format, shape)
	}
	return s.remote(shape, &transport.Session{
		Context: s.run.Abandoned, Source: s.source.Node.Name, Spill: s.run.Spill(1), Warn: shape.Warn,
		BytesRead: &s.state.BytesRead, Preview: s.limit(),
	})
}
