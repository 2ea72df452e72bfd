package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// text is a plan's text as it is being written.
type text struct {
	*View
	out strings.Builder
}

// Text returns the plan for people to read.
func (v *View) Text() string {
	t, disks := &text{View: v}, v.storageSummary()
	t.outputs()
	t.execution()
	t.properties()
	t.buffers()
	t.spillVolume(disks)
	t.retraction()
	t.statistics()
	t.programs()
	t.types()
	t.budget()
	t.section("DAG Topology")
	t.topology(nil, "  ")
	t.spillSettings(disks)
	t.staging(disks)
	return t.out.String()
}

// Outputs returns the first section of the text, which is all that a dry run prints.
func (v *View) Outputs() string {
	t := &text{View: v}
	t.outputs()
	return t.out.String()
}

// line writes exactly one line: a control character in a name is shown as its escape.
func (t *text) line(format string, args ...any) {
	for _, r := range fmt.Sprintf(format, args...) {
		if unicode.IsControl(r) && r != '\t' {
			t.out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			t.out.WriteRune(r)
		}
	}
	t.out.WriteByte('\n')
}

func (t *text) section(name string) {
	if t.out.Len() > 0 {
		t.line("")
	}
	t.line("=== %s ===", name)
	t.line("")
}

func size(bytes int64) string { return memory.FormatSize(bytes) }

func (t *text) outputs() {
	t.section("Resolved Outputs")
	for _, o := range t.Plan.Outputs {
		cfg := o.Config()
		t.line("  %s → %s (if_exists: %s, write_meta: %t)", o.Node.Name, t.outputPath(o), cmp.Or(cfg.IfExists, "overwrite"), cfg.WriteMeta)
	}
}

var policies = map[memory.Policy]string{
	memory.Pause: "hold Sources back, then spill by priority",
	memory.Spill: "spill by priority",
	memory.Both:  "hold Sources back, then spill the largest holder",
}

func (t *text) execution() {
	p := t.Plan
	t.section("Execution Plan")
	t.line("Pipeline: %s", p.Config.Settings.Name)
	if p.Channel != "" {
		t.line("Channel: %s", p.Channel)
	}
	t.line("Mode: %s", p.Mode())
	t.line("Nodes: %d (%s)", len(p.Nodes), t.counts())
	t.line("Arbitration policy: %s (%s)", p.Policy, policies[p.Policy])
	t.partition()
	for _, node := range p.Nodes {
		if route, ok := node.Config.Config.(*config.Route); ok {
			t.line("")
			t.line("Route '%s' (%s):", node.Name, cmp.Or(route.Mode, "exclusive"))
			for _, condition := range route.Conditions {
				t.line("  %s: %s", condition.Key, oneLine(condition.Value.String()))
			}
			t.line("  %s: (default)", route.Default)
		}
		if node.Join != nil {
			t.join(node)
		}
	}
	t.order()
}

func (t *text) partition() {
	if part := t.Plan.Partition; part.Count > 0 {
		t.line("Partition: %d/%d", part.Index, part.Count)
		for _, source := range t.Plan.Sources {
			switch name := source.Node.Name; source.Deal {
			case plan.ByFile:
				t.line("  %s: files are dealt; this part has %d", name, len(source.Files))
			case plan.ByRow:
				t.line("  %s: rows are dealt by %s; every part reads all the input", name, part.By[name])
			default:
				t.line("  %s: read whole by every part; part 1 reports its dead letters", name)
			}
		}
	}
}

func (t *text) counts() string {
	var types []string
	counts := map[string]int{}
	for _, node := range t.Plan.Nodes {
		if counts[typeOf(node)]++; counts[typeOf(node)] == 1 {
			types = append(types, typeOf(node))
		}
	}
	for i, name := range types {
		types[i] = fmt.Sprintf("%d %s", counts[name], name)
	}
	return strings.Join(types, ", ")
}

var phases = map[plan.Phase]string{plan.Init: " [init]", plan.Deferred: " [after retraction]", plan.Commit: " [commit]"}

// order lists the tasks, each with the nodes that one worker takes a chunk through.
func (t *text) order() {
	t.line("")
	t.line("Order of work:")
	for i, round := range t.Plan.Rounds {
		for _, task := range round {
			var fed []string
			for _, in := range task.Inputs {
				if name := in.Step.Node.Name; in.Step.Node != task.Head.Node && !slices.Contains(fed, name) {
					fed = append(fed, name)
				}
			}
			into := choose(len(fed) > 0, " → "+strings.Join(fed, ", "), "")
			t.line("  %d. %s (%s)%s%s", i+1, task.Head.Node.Name, task.Head.Kind, into, phases[task.Phase])
		}
	}
}

func (t *text) properties() {
	t.section("Physical Properties")
	for _, node := range t.Plan.Nodes {
		var terms, steps []string
		for _, f := range sortOrder(node) {
			terms = append(terms, f.Field+" "+f.Order)
		}
		for _, step := range t.Plan.Steps {
			if step.Node == node {
				steps = append(steps, step.Kind+choose(step.Spills, fmt.Sprintf(" (spills at %d)", step.Priority), ""))
			}
		}
		priority := "N/A"
		if state := mainState(node); state != nil && !isBuffer(state) {
			priority = strconv.Itoa(int(state.Priority))
		}
		t.line("%s:", slug(node))
		t.line("  ordering: %s", cmp.Or(strings.Join(terms, ", "), "none"))
		t.line("  partitioning: %s", t.partitioning())
		t.line("  buffer: %s", bufferClass(node))
		t.line("  arbitration: spill_priority=%s, can_back_pressure=%t, predicted_peak=%s, predicted_freed=%s, predicted_subtree_reclaim=%s",
			priority, node.Config.Type == "source", size(node.Predicted.Peak), size(node.Predicted.Freed), size(node.Predicted.SubtreeReclaim))
		if keys := correlationKeys(node); len(keys) > 0 {
			t.line("  correlation keys: %s", strings.Join(keys, ", "))
		}
		t.line("  steps: %s", strings.Join(steps, ", "))
	}
}

func (t *text) buffers() {
	for slot, edge := range t.bufferEdges() {
		if slot == 0 {
			t.section("Buffer Edges")
		}
		t.line("edge %s -> %s:", edge.From, edge.To)
		t.line("  buffer: node_buffer (slot=%d)", slot)
		t.line("  arbitration: spill_priority=%d, can_back_pressure=false, predicted_peak=%s, predicted_freed=%[2]s (producer: %s)",
			edge.step.Priority, size(edge.producer.Predicted.Peak), typeOf(edge.producer))
	}
}

func (t *text) programs() {
	t.section("CXL Expressions")
	t.eachNode(func(n *plan.Node) bool { return len(n.Programs) > 0 }, func(node *plan.Node) {
		for _, program := range node.Programs {
			indent := "  "
			if program.Key != "cxl" {
				t.line("  %s:", program.Key)
				indent = "    "
			}
			for line := range strings.Lines(strings.TrimSpace(program.Text)) {
				t.line("%s", strings.TrimRight(indent+line, " \r\n"))
			}
		}
	})
}

func (t *text) types() {
	t.section("Type Annotations")
	t.eachNode(func(n *plan.Node) bool { return len(n.Emits) > 0 }, func(node *plan.Node) {
		for _, column := range node.Emits {
			if column.Role == plan.Data {
				t.line("  %s: %s", column.Name, column.Type)
			}
		}
	})
}

// eachNode writes a block for each node that has something to show.
func (t *text) eachNode(has func(*plan.Node) bool, block func(*plan.Node)) {
	if !slices.ContainsFunc(t.Plan.Nodes, has) {
		t.line("(none)")
	}
	for _, node := range t.Plan.Nodes {
		if has(node) {
			t.line("%s:", slug(node))
			block(node)
		}
	}
}

func (t *text) budget() {
	p := t.Plan
	t.section("Memory Budget")
	t.line("Memory limit: %s (%d bytes)", size(p.MemoryLimit), p.MemoryLimit)
	t.line("Spilling starts at: %s", size(memory.SoftThreshold(p.MemoryLimit)))
	t.line("Threads: %d%s", p.Workers, choose(p.Workers < p.Threads, fmt.Sprintf(" (of %d asked for; more would not fit the limit)", p.Threads), ""))
	t.line("Batch size: %d rows, read in chunks of %s", p.BatchSize, size(int64(p.ChunkBytes)))
}

func (t *text) topology(call *plan.Node, indent string) {
	for _, node := range t.within(call) {
		var inputs, ports []string
		for _, port := range feeds(node) {
			inputs = append(inputs, reference(port))
		}
		for _, port := range node.Outputs {
			if port.Name != "" {
				ports = append(ports, port.Name)
			}
		}
		at := node.Config.Name.Span()
		line, _ := at.Position()
		place := "line " + strconv.Itoa(line)
		if call != nil {
			place = at.String()
		}
		t.line("%s%s (%s)%s%s", indent, label(node), place,
			choose(len(inputs) > 0, " ← "+strings.Join(inputs, ", "), ""), choose(len(ports) > 0, "; ports: "+strings.Join(ports, ", "), ""))
		if node.IsCall() {
			t.topology(node, indent+"  ")
		}
	}
}
