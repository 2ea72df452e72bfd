package check

import "strings"

// otherNames has what to write for functions and methods of other languages, by their names in lower case without `_`.
var otherNames = map[string]string{
	"touppercase": "x.upper()", "toupper": "x.upper()", "uppercase": "x.upper()",
	"tolowercase": "x.lower()", "tolower": "x.lower()", "lowercase": "x.lower()",
	"strip": "x.trim()", "ltrim": "x.trim_start()", "lstrip": "x.trim_start()", "rtrim": "x.trim_end()", "rstrip": "x.trim_end()",
	"len": "x.length()", "size": "x.length()", "substr": "x.substring(…)", "includes": "x.contains(…)", "strftime": "x.format_date(…)",
	"coalesce": "x ?? y", "ifnull": "x ?? y", "nvl": "x ?? y", "fillna": "x ?? y", "iif": "if a then b else c",
	"int": "x.to_int()", "parseint": "x.to_int()", "float": "x.to_float()", "str": "x.to_string()", "mean": "avg(x)", "average": "avg(x)",
}

// translate gives the help for a name that another language has.
func translate(d *filed, name string) {
	if ours := otherNames[strings.ToLower(strings.ReplaceAll(name, "_", ""))]; ours != "" {
		d.Help = "write `" + ours + "`"
	}
}
