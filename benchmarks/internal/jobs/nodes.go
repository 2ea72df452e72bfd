package jobs

import (
	"fmt"
	"strings"
)

// node returns the YAML of one node. Each entry of config is one or more lines.
func node(kind, name, input string, config ...string) string {
	text := fmt.Sprintf("  - type: %s\n    name: %s\n", kind, name)
	if input != "" {
		text += "    input: " + input + "\n"
	}
	return text + "    config:\n" + indent("      ", config) + "\n"
}

func indent(by string, lines []string) string {
	return by + strings.ReplaceAll(strings.Join(lines, "\n"), "\n", "\n"+by)
}

func cxl(statements ...string) string { return "cxl: |\n" + indent("  ", statements) }

// schema returns a Source's schema, from columns that are written as "name type".
func schema(columns ...string) string {
	text := "schema:"
	for _, column := range columns {
		name, kind, _ := strings.Cut(column, " ")
		text += fmt.Sprintf("\n  - { name: %s, type: %s }", name, kind)
	}
	return text
}

var parcelSchema = schema("id int", "account string", "item int", "depot string", "state string", "pieces int",
	"kg float", "sent date", "remark string")

// csvSource reads a file of Parcels as the node "parcels".
func csvSource(in Input, more ...string) string {
	return node("source", "parcels", "", append([]string{"type: csv", "path: " + in.Name, parcelSchema}, more...)...)
}

// work is the Transform "work", behind "parcels".
func work(statements ...string) string {
	return node("transform", "work", "parcels", cxl(statements...))
}

// ResultFile is where the jobs that write CSV put it.
const ResultFile = OutDir + "/result.csv"

func csvOutput(input string, more ...string) string {
	return node("output", "result", input, append([]string{"type: csv", "path: " + ResultFile}, more...)...)
}

const onlyEmitted = "include_unmapped: false"

// billing is the everyday Transform: a filter, some arithmetic, a string method and a date part.
var billing = work(
	`filter state != "void"`,
	`let load = pieces * kg`,
	`emit id = id`,
	`emit account = account`,
	`emit depot = depot.upper()`,
	`emit remark = remark`,
	`emit load = load`,
	`emit tariff = if load > 12000.0 then "freight" else "post"`,
	`emit month = sent.month()`,
)

// billed is a job that takes a Source named "parcels" through the everyday Transform to a CSV file.
func billed(name, about string, in Input, source string) Job {
	return Job{Name: name, About: about, Inputs: []Input{in},
		nodes: []string{source, billing, csvOutput("work", onlyEmitted)}}
}
