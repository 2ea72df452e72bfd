package strictyaml

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
)

// ourWords has what these files say for some words of other tools.
var ourWords = map[string]string{
	"file": "path", "filename": "path", "columns": "schema", "sep": "delimiter", "header": "has_header", "on": "where",
	"from": "input", "depends_on": "input", "steps": "nodes", "ascending": "asc", "descending": "desc", "ndjson": "json",
	"join": "combine", "lookup": "combine", "union": "merge", "filter": "transform", "map": "transform", "sink": "output",
	"group_by": "aggregate", "order_by": "sort_order", "tsv": "csv",
}

// guess returns the allowed word that a wrong one most likely stands for, or "".
func guess(word string, allowed []string) string {
	if ours := ourWords[strings.ToLower(word)]; ours != "" && slices.Contains(allowed, ours) {
		return ours
	}
	help := diag.DidYouMean(word, allowed)
	if i := slices.IndexFunc(allowed, func(one string) bool { return strings.Contains(help, "`"+one+"`") }); i >= 0 {
		return allowed[i]
	}
	return ""
}

// Choices returns help for a word that is not one of those allowed.
func Choices(word string, allowed []string) string {
	if len(allowed) == 0 {
		return "remove it"
	}
	const most = 30
	list := "expected one of: " + strings.Join(allowed[:min(len(allowed), most)], ", ")
	if len(allowed) > most {
		list += ", …"
	}
	if meant := guess(word, allowed); meant != "" {
		return "did you mean `" + meant + "`? (" + list + ")"
	}
	return list
}
