package compile

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"sync"

	"github.com/clinker-go/clinker/channel/overlay"
	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// argument gathers the layers of one parameter or resource of a call, from the lowest up.
type argument struct {
	b *bind.Builder
	// kind is "parameter" or "resource", and key is where a call or a channel sets such a thing.
	kind, key, name string
	// unwrap returns the value within what was written, or nil if it has refused the call. check applies the rules.
	unwrap func(*strictyaml.Node) *strictyaml.Node
	check  func(record.Value) (record.Value, error)

	value  bind.Constant
	layers []plan.FieldLayer
}

// parameters returns $config for the body of a call.
func (c *compiler) parameters(b *bind.Builder, k *call) map[string]bind.Constant {
	declared, given := k.def.Signature.Parameters, b.Node.Config.Config.(*config.Call).Config
	refuseExtra(b, k, "parameter", given, keysOf(declared))
	values := map[string]bind.Constant{}
	for _, entry := range declared {
		p := entry.Value
		a := &argument{b: b, kind: "parameter", key: "config", name: entry.Key.String(), check: p.Check, value: bind.Constant{Type: p.Type}}
		a.unwrap = func(written *strictyaml.Node) *strictyaml.Node { return written }
		if p.Written != nil {
			a.set(overlay.CompositionDefault, p.Written, p.Default, folderOf(k.def.path))
		}
		values[a.name] = c.settle(a, k, given, p.Required, c.channel.Parameters)
	}
	return values
}

// resources returns the files of a call.
func (c *compiler) resources(b *bind.Builder, k *call) map[string]bind.Constant {
	declared, given := k.def.Signature.Resources, b.Node.Config.Config.(*config.Call).Resources
	refuseExtra(b, k, "resource", given, keysOf(declared))
	unwrap := func(written *strictyaml.Node) *strictyaml.Node {
		var file config.ResourceFile
		b.ReportAll(strictyaml.Decode(written, &file, "E103"))
		return file.Path.Node
	}
	values := map[string]bind.Constant{}
	for _, entry := range declared {
		a := &argument{
			b: b, kind: "resource", key: "resources", name: entry.Key.String(), unwrap: unwrap, check: checkPath,
			value: bind.Constant{Type: record.TypeString},
		}
		values[a.name] = c.settle(a, k, given, entry.Value.Required, c.channel.Resources)
	}
	return values
}

func checkPath(v record.Value) (record.Value, error) {
	v, err := config.Typed(record.TypeString, v)
	if err == nil && v.Str() == "" {
		err = errors.New("the path is empty")
	}
	return v, err
}

func refuseExtra(b *bind.Builder, k *call, kind string, given strictyaml.Map[*strictyaml.Node], known []string) {
	for _, entry := range given {
		if !slices.Contains(known, entry.Key.String()) {
			refuseUnknown(b, k, kind, entry.Key, known)
		}
	}
}

// settle adds the layers of the call and of the channel, and returns the value that wins.
func (c *compiler) settle(a *argument, k *call, given strictyaml.Map[*strictyaml.Node], required bool, settings []overlay.Setting) bind.Constant {
	b, before := a.b, len(c.Problems)
	if i := indexOf(given, a.name); i >= 0 && given[i].Value != nil {
		if written := a.unwrap(given[i].Value); written != nil {
			v := standsFor(b, written)
			a.set(overlay.CallSite, written, v.Value, v.Dir)
		}
	}
	if required && len(a.layers) == 0 && len(c.Problems) == before {
		b.Errorf("E104", b.Node.Config.Name.Span(), "the call gives no value for the required %s %q of %q", a.kind, a.name, k.def.Signature.Name).
			Helpf("add %s: {%s: …} to the call; a channel can replace that value, but not stand in for it", a.key, a.name)
	}
	for _, setting := range settings {
		if setting.Name == a.name && c.reaches(setting, k) {
			if c.applied[setting.Key] = true; setting.Value == nil {
				continue
			}
			if written := a.unwrap(setting.Value); written != nil {
				a.set(setting.Layer, written, written.Value(), c.rootDir())
			}
		}
	}
	c.Plan.Fields = append(c.Plan.Fields, plan.Field{Name: b.Node.Name + "." + a.name, Alias: qualify(b.Node, a.name), Layers: a.layers})
	return a.value
}

// set adds a layer, unless its value is null. dir is where the value starts if it serves as a path.
func (a *argument) set(layer overlay.Layer, at *strictyaml.Node, v record.Value, dir string) {
	if v.IsNull() {
		return
	}
	v, err := a.check(v)
	if err != nil {
		a.b.Errorf("E103", at.Span(), "the %s %q cannot take this value: %v", a.kind, a.name, err).
			Helpf("give it one that the composition's signature allows")
	}
	// A channel may set a field twice in one layer, for every call and then for this one.
	a.layers = slices.DeleteFunc(a.layers, func(l plan.FieldLayer) bool { return l.Layer == layer })
	a.layers = append(a.layers, plan.FieldLayer{Layer: layer, Value: v, At: at.Span()})
	a.value.Value, a.value.Dir = v, dir
}

var reference = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\$(vars|config|resources)\.([\pL\pN_]+)$`) })

// standsFor returns a value at a call, which may name one of the caller's own. It is null if the call is refused.
func standsFor(b *bind.Builder, written *strictyaml.Node) bind.Constant {
	parts := reference().FindStringSubmatch(written.Text)
	if parts == nil {
		return bind.Constant{Value: written.Value(), Dir: b.Scope.Dir}
	}
	namespace, name, known := parts[1], parts[2], b.Scope.Constants
	if namespace == "resources" {
		known = b.Scope.Resources
	}
	switch v, declared := known[name]; {
	case namespace == "vars" && b.Scope.Outer != nil:
		b.Errorf("E200", written.Span(), "a composition cannot read %s", written).Helpf("declare a parameter in config_schema, and write $config.%s", name)
	case namespace != "vars" && b.Scope.Outer == nil:
		b.Errorf("E200", written.Span(), "%s can be read only in a composition", written).Helpf("declare it in pipeline.vars, and write $vars.%s", name)
	case !declared:
		b.Errorf("E200", written.Span(), "%s is not declared", written).Help = strictyaml.Choices(name, slices.Sorted(maps.Keys(known)))
	default:
		return v
	}
	return bind.Constant{}
}
