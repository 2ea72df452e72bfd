package compile

import (
	"maps"
	"slices"

	"github.com/clinker-go/clinker/channel/overlay"
	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// overlayConstants applies the channel's vars.static to $vars.
func (c *compiler) overlayConstants(scope *bind.Scope) {
	for _, entry := range c.channel.Variables {
		if entry.Scope != "static" {
			continue
		}
		v, declared := scope.Constants[entry.Name.String()]
		if !declared {
			v.Type = entry.Type
		}
		if value, given := c.overlaid(entry, "$vars."+entry.Name.String(), v.Type); given {
			v.Value = value
		}
		v.Dir = scope.Dir
		scope.Constants[entry.Name.String()] = v
	}
}

// overlayVariables applies the rest of the channel's vars, once the pipeline has declared its own.
func (c *compiler) overlayVariables(scope *bind.Scope) {
	for _, entry := range c.channel.Variables {
		name := bind.VariableName{Scope: entry.Scope, Name: entry.Name.String()}
		if entry.Scope == "static" {
			continue
		}
		if isBuiltIn(name) {
			c.errorf("E110", entry.Name.Span(), "%s is a built-in member, which a channel cannot set", name).Helpf("choose another name")
			continue
		}
		v := scope.Variables[name]
		if v == nil {
			v = &plan.Variable{Scope: name.Scope, Name: name.Name, Type: entry.Type, Column: name.String()}
			scope.Variables[name], c.Plan.Variables = v, append(c.Plan.Variables, v)
		}
		value, given := c.overlaid(entry, name.String(), v.Type)
		if entry.Scope != "source" {
			if given {
				v.Default = value
			}
		} else if source := c.sourceNamed(entry.Source); source != nil && given {
			if v.SourceDefaults == nil {
				v.SourceDefaults = map[int]record.Value{}
			}
			v.SourceDefaults[source.Index] = value
		}
	}
}

// overlaid checks an entry of a channel's vars against the variable's type, and returns its default if it gives one.
func (c *compiler) overlaid(entry overlay.Variable, name string, declared record.Type) (record.Value, bool) {
	switch {
	case !config.IsIdentifier(entry.Name.String()):
		c.errorf("E000", entry.Name.Span(), "%q cannot be the name of a variable", entry.Name).Helpf("use letters, digits and _, and start with a letter")
	case entry.Type != declared:
		c.errorf("E107", entry.Name.Span(), "the channel gives %s the type %s, but it is declared as %s", name, entry.Type, declared).
			Helpf("a channel can change a variable's default, but not its type")
	case entry.Default != nil:
		value, err := config.Typed(declared, entry.Default.Value())
		if err == nil {
			return value, true
		}
		c.errorf("E107", entry.Default.Span(), "the channel's default for %s does not fit: %v", name, err).Helpf("write a value of the type %s", declared)
	}
	return record.Value{}, false
}

func (c *compiler) sourceNamed(name config.Text) *plan.Source {
	var names []string
	for _, source := range c.Plan.Sources {
		if source.Node.Name == name.String() {
			return source
		}
		names = append(names, source.Node.Name)
	}
	c.errorf("E111", name.Span(), "vars.source names %q, which is not a source node", name).Help = strictyaml.Choices(name.String(), names)
	return nil
}

// reaches reports whether a channel's setting is meant for a call.
func (c *compiler) reaches(setting overlay.Setting, k *call) bool {
	if setting.Call == "" {
		return c.channel.Targets(c.Abs(k.def.path))
	}
	return k.node.Call == nil && (setting.Call == k.node.Name || setting.Call == aliasOf(k.node).String())
}

// checkChannel reports a target, and keys, that have nothing to do with the pipeline.
func (c *compiler) checkChannel() {
	ch := c.channel
	// What a refused call would have used is not known.
	if !ch.Target.Given() || slices.ContainsFunc(slices.Collect(maps.Keys(c.failed)), (*plan.Node).IsCall) {
		return
	}
	var signature *config.Signature
	if def := c.definitions.byFile[c.resolved(ch.TargetPath)]; def != nil {
		signature = def.Signature
	} else if !ch.Targets(c.Plan.Config.Path) {
		c.report(diag.Warnf("W104", ch.Target.Span(), "the channel %q targets %s, which is neither %s nor a composition that it uses",
			ch.Name, ch.Target, c.Plan.Config.Path).Helpf("it is applied all the same; correct channel.target if that is what you want"))
		signature = signatureOf(ch)
	}
	var fields, parameters, resources []string
	for _, field := range c.Plan.Fields {
		fields = append(fields, field.Name)
	}
	if signature != nil {
		parameters, resources = keysOf(signature.Parameters), keysOf(signature.Resources)
	}
	check := func(kind string, settings []overlay.Setting, declared []string) {
		for _, s := range settings {
			switch {
			case c.applied[s.Key] || s.Call == "" && slices.Contains(declared, s.Name):
			case signature != nil:
				c.errorf("E105", s.Key.Span(), "the channel sets %q, which is not a %s of the composition %q", s.Key, kind, signature.Name).
					Help = strictyaml.Choices(s.Key.String(), declared)
			default:
				c.report(diag.Warnf("W103", s.Key.Span(), "the channel sets %q, which is not a %s of any call in the pipeline", s.Key, kind)).
					Help = strictyaml.Choices(s.Key.String(), fields)
			}
		}
	}
	check("parameter", ch.Parameters, parameters)
	check("resource", ch.Resources, resources)
}

// signatureOf returns the signature of a channel's target, or nil. The pipeline does not use that file, so its faults
// are no reason to refuse the run.
func signatureOf(ch *overlay.Channel) *config.Signature {
	if !ch.TargetsComposition() {
		return nil
	}
	data, err := strictyaml.ReadFile(ch.TargetPath)
	if err != nil {
		return nil
	}
	if composition, _ := config.LoadComposition(ch.TargetPath, data); composition != nil {
		return composition.Signature
	}
	return nil
}
