package config

import (
	"slices"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// commonOptions are the options of formats that are most often written straight into `config`.
var commonOptions = []string{
	"delimiter", "quote_char", "has_header", "encoding", "skip_rows", "null_values", "record_path", "format", "pretty", "excel",
}

// advise replaces the general help of a node's faults where the type of the node tells what was meant.
func advise(node *strictyaml.Node, problems diag.List) {
	kind, config := node.Get("type").String(), node.Get("config")
	help := func(at *strictyaml.Node, text string) {
		for _, problem := range problems {
			if at != nil && problem.Span == at.Span() {
				problem.Help = text
			}
		}
	}
	switch input := node.Get("input"); {
	case input == nil || kind == "merge" || kind == "source":
	case kind == "combine" && input.Kind != strictyaml.Mapping:
		help(input, "give each input a qualifier for its columns, as in {o: orders, c: customers}")
	case kind != "combine" && input.Kind == strictyaml.List:
		help(input, "write one node's name, without brackets; to read several, put a merge or a combine before this node")
	}
	if schema := config.Get("schema"); kind == "source" && schema != nil && schema.Kind == strictyaml.Mapping {
		help(schema, "write each column as an item: - {name: id, type: int}")
	}
	if kind == "combine" && config != nil {
		for _, problem := range problems {
			if problem.Message == "missing key `propagate_ck` in `config`" {
				problem.Help = "add `propagate_ck: driver`, which is right unless rows must keep the correlation keys of other inputs"
			}
		}
	}
	if kind == "source" || kind == "output" {
		for _, key := range commonOptions {
			help(config.Key(key), "it is an option of the format: put it under `options:`, indented below that key")
		}
	}
}

// misspelt returns the entry of a map whose key is most likely meant as one that it lacks.
func misspelt(n *strictyaml.Node, key string) strictyaml.Entry {
	i := slices.IndexFunc(n.Entries, func(e strictyaml.Entry) bool {
		return e.Key.Text != "name" && e.Key.Text != "type" && diag.DidYouMean(e.Key.Text, []string{key}) != ""
	})
	if i < 0 {
		return strictyaml.Entry{}
	}
	return n.Entries[i]
}
