package modeltest

import (
	"fmt"
	"slices"
	"strings"
)

// LettersFile is where a scenario's dead letters go, in the folder of its Outputs.
const LettersFile = "letters.csv"

// PipelineFile is the name of the pipeline among a scenario's files. It takes the folder of its Outputs from ${OUT},
// its error strategy from ${STRATEGY}, and the rest of its `pipeline` block from ${SETTINGS}.
const PipelineFile = "pipeline.yaml"

func (n *node) yaml(ref func(*stream) string) string {
	refs, wiring := each(n.inputs, ref), ""
	switch {
	case n.kind == "merge":
		wiring = "inputs: " + list(refs) + ", "
	case n.kind == "combine":
		for i, qualifier := range n.qualifiers {
			refs[i] = qualifier + ": " + refs[i]
		}
		wiring = "input: {" + strings.Join(refs, ", ") + "}, "
	case len(refs) > 0:
		wiring = "input: " + refs[0] + ", "
	}
	return fmt.Sprintf("  - {type: %s, name: %s, %sconfig: {%s}}\n", n.kind, n.name, wiring, strings.Join(n.config, ", "))
}

// files returns the pipeline and its input, less the skipped records. If compose is set, random runs of nodes are
// moved into compositions.
func (g *generator) files(skipped map[origin]bool, compose bool) map[string]string {
	files, renamed := map[string]string{}, map[*stream]string{}
	for _, s := range g.sources {
		s.write(files, skipped)
	}
	ref := func(s *stream) string {
		if name, moved := renamed[s]; moved {
			return name
		}
		return s.ref()
	}
	pipeline := "pipeline: {name: random, ${SETTINGS}}\n" +
		"error_handling: {strategy: ${STRATEGY}, dlq: {path: \"${OUT}/" + LettersFile + "\"}}\nnodes:\n"
	for rest := g.nodes; len(rest) > 0; {
		n := 0
		for compose && n < len(rest) && !rest[n].pinned && g.chance(65) {
			n++
		}
		if n == 0 {
			pipeline, rest = pipeline+rest[0].yaml(ref), rest[1:]
		} else {
			pipeline, rest = pipeline+g.compose(rest[:n], files, ref, renamed), rest[n:]
		}
	}
	files[PipelineFile] = pipeline
	return files
}

// compose adds a composition's file, renames the ports of its body, and returns the call.
func (g *generator) compose(body []*node, files map[string]string, ref func(*stream) string, renamed map[*stream]string) string {
	call := g.fresh("call")
	var fed []*stream
	var inputs, bindings, outputs []string
	nodes := each(body, func(n *node) string {
		return n.yaml(func(s *stream) string {
			if slices.Contains(body, s.node) {
				return s.ref()
			}
			if !slices.Contains(fed, s) {
				port := fmt.Sprint("in", len(fed))
				fed, inputs, bindings = append(fed, s), append(inputs, port+": {required: true}"), append(bindings, port+": "+ref(s))
			}
			return fmt.Sprint("in", slices.Index(fed, s))
		})
	})
	for _, n := range body {
		for _, s := range n.ports {
			port := fmt.Sprint("out", len(outputs))
			outputs, renamed[s] = append(outputs, port+": "+s.ref()), call+"."+port
		}
	}
	files[call+".comp.yaml"] = fmt.Sprintf("_compose: {name: %s, inputs: {%s}, outputs: {%s}}\nnodes:\n%s",
		call, strings.Join(inputs, ", "), strings.Join(outputs, ", "), strings.Join(nodes, ""))
	return fmt.Sprintf("  - {type: composition, name: %s, use: %[1]s.comp.yaml, inputs: {%s}}\n", call, strings.Join(bindings, ", "))
}
