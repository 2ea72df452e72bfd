package explain

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/clinker-go/clinker/core/internal/plan"
)

// fills colours the vertices by type.
var fills = map[string]string{"source": "#dbeafe", "output": "#dcfce7", "route": "#fef9c3", "composition": "#ede9fe"}

// DOT returns the nodes of the pipeline file as a Graphviz graph. A materialized node has a heavy border.
func (v *View) DOT() string {
	var b strings.Builder
	fmt.Fprintf(&b, "digraph %s {\n", dotString(v.Plan.Config.Settings.Name))
	b.WriteString("  node [shape=box, style=\"rounded,filled\", fillcolor=\"#f3f4f6\", fontname=\"Helvetica\"];\n")
	b.WriteString("  edge [fontname=\"Helvetica\", fontsize=10];\n")
	nodes := v.within(nil)
	for _, node := range nodes {
		fmt.Fprintf(&b, "  %s [label=%s%s];\n", dotString(slug(node)), dotString(label(node)), look(node))
	}
	for _, node := range nodes {
		for _, port := range feeds(node) {
			fmt.Fprintf(&b, "  %s -> %s [label=%s];\n",
				dotString(slug(port.Step.Node)), dotString(slug(node)), dotString(choose(port.Name == "", "data", "data:"+port.Name)))
		}
	}
	return b.String() + "}\n"
}

func look(node *plan.Node) (attributes string) {
	if fill := fills[node.Config.Type]; fill != "" {
		attributes = `, fillcolor="` + fill + `"`
	}
	if bufferClass(node) == "materialized" {
		attributes += ", penwidth=2.5"
	}
	return attributes
}

// dotString quotes text so that Graphviz reads no escape, entity or statement in it.
func dotString(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r == '&':
			b.WriteString("&amp;")
		case r == '\n':
			b.WriteString(`\n`)
		case unicode.IsControl(r):
			fmt.Fprintf(&b, `\\x%02x`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
