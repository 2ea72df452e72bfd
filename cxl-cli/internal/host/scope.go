package host

import (
	"maps"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

const zeroUUID = "00000000-0000-0000-0000-000000000000"

// scope lays out the row of one program: the record's fields, and then the scoped variables.
type scope struct {
	host *Host
	env  cxl.Env
	// slots maps a variable, such as "record.total", to its place.
	slots map[string]int
}

func (h *Host) newScope() *scope {
	s := &scope{host: h, slots: map[string]int{}}
	s.env = cxl.Env{Modules: h.modules, System: s.resolve, Window: refuseWindow}
	for _, field := range h.Record.Map() {
		s.env.Fields = append(s.env.Fields, cxl.Field{Name: field.Key, Slot: s.env.NewSlot()})
	}
	for name := range h.variables {
		s.slots[name] = s.env.NewSlot()
	}
	return s
}

func (s *scope) row(program *cxl.Program) []record.Value {
	row := make([]record.Value, program.Width())
	for i, field := range s.host.Record.Map() {
		row[i] = field.Value
	}
	for name, slot := range s.slots {
		row[slot] = s.host.variables[name]
	}
	return row
}

func (s *scope) keep(row []record.Value) {
	for name, slot := range s.slots {
		s.host.variables[name] = row[slot]
	}
}

func (s *scope) resolve(name cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
	key := name.Namespace + "." + name.Names[0]
	if t, ok := cxl.SystemType(name.Namespace, name.Names[0]); ok {
		return cxl.Constant(t, s.host.systemValue(key, t)), nil
	}
	if name.Namespace == "doc" {
		return cxl.Constant(record.TypeAny, record.Value{}), nil
	}
	if _, declared := s.slots[key]; name.Write && !declared {
		s.slots[key] = s.env.NewSlot()
	}
	if slot, ok := s.slots[key]; ok {
		return cxl.InSlot(record.TypeAny, slot), nil
	}
	return cxl.Binding{}, unknownMember(name, members(name.Namespace, slices.Collect(maps.Keys(s.slots))))
}

// Members returns what may follow `$namespace.`.
func (h *Host) Members(namespace string) []string {
	return members(namespace, slices.Collect(maps.Keys(h.variables)))
}

func members(namespace string, variables []string) []string {
	names := cxl.SystemMembers(namespace)
	for _, variable := range variables {
		if name, ok := strings.CutPrefix(variable, namespace+"."); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (h *Host) systemValue(key string, t record.Type) record.Value {
	switch key {
	case "pipeline.name":
		return record.String("cxl-eval")
	case "pipeline.execution_id", "pipeline.batch_id", "source.batch":
		return record.String(zeroUUID)
	case "pipeline.start_time", "source.ingestion_timestamp":
		return h.started
	case "pipeline.source_file", "source.file", "source.path", "source.name":
		return record.String(h.file)
	case "pipeline.source_row", "source.row", "source.count":
		return record.Int(1)
	}
	if t == record.TypeInt {
		return record.Int(0)
	}
	return record.Value{}
}

func unknownMember(name cxl.SystemName, known []string) *diag.Diagnostic {
	d := diag.Errorf("resolve", name.Span, "`$%s` has no member `%s`", name.Namespace, name.Names[0])
	switch d.Help = diag.DidYouMean(name.Names[0], known); {
	case d.Help != "":
		return d
	case name.Namespace == "vars" || name.Namespace == "config":
		return d.Helpf("`$%s` is empty outside a pipeline; use --field to pass a value", name.Namespace)
	case name.Namespace == "meta":
		return d.Helpf("it has %s", strings.Join(known, ", "))
	}
	return d.Helpf("declare a variable by writing it: `emit $%s.%s = …`", name.Namespace, name.Names[0])
}

func refuseWindow(call *cxl.WindowCall) (cxl.Binding, *diag.Diagnostic) {
	return cxl.Binding{}, diag.Errorf("resolve", call.Span, "`$window.%s` needs other records, and here there is only one", call.Func).
		Helpf("run it in a Transform that has an `analytic_window`, or check it with `cxl check`")
}

// Check returns the diagnostics of a program or a module. Without columns, every free name is a field.
func Check(src cxl.Source, columns []record.Column, rulesPath string) diag.List {
	if columns == nil && cxl.IsModule(src) {
		return cxl.CheckModule(src)
	}
	env := &cxl.Env{FreeNames: columns == nil, Modules: cxl.NewLibrary(rulesPath)}
	for _, column := range columns {
		env.Fields = append(env.Fields, cxl.Field{Name: column.Name, Type: column.Type, Slot: env.NewSlot()})
	}
	env.Window = func(call *cxl.WindowCall) (cxl.Binding, *diag.Diagnostic) {
		return cxl.InSlot(call.Type, env.NewSlot()), nil
	}
	env.System = func(name cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
		t, builtIn := cxl.SystemType(name.Namespace, name.Names[0])
		switch {
		case builtIn && name.Write:
			return cxl.Constant(t, record.Value{}), nil // which the compiler refuses to write
		case !builtIn && name.Namespace == "meta":
			return cxl.Binding{}, unknownMember(name, cxl.SystemMembers("meta"))
		}
		return cxl.InSlot(t, env.NewSlot()), nil
	}
	_, diags := cxl.Compile(src, env)
	return diags
}
