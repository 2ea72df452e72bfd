package json

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
)

var expectations = [...]string{
	noValue:        "a value",
	noKey:          "a key in double quotes",
	noColon:        "':'",
	noObjectEnd:    "',' or '}'",
	noArrayEnd:     "',' or ']'",
	noClosingQuote: "a closing quote",
	noEscape:       `an escape such as \n, \\ or \u00e9`,
	noDigit:        "a digit",
	noRecordEnd:    "the line to end after one value",
}

// explain describes a flaw. rest is the text from there on, and unit names what has ended if that is empty.
func (f flaw) explain(rest []byte, unit string) string {
	switch f {
	case loneSurrogate:
		return `a \u escape is half of a surrogate pair`
	case tooDeep:
		return fmt.Sprintf("arrays and objects are nested more than %d levels deep", maxDepth)
	case notUTF8:
		return explainByte(rest[0])
	}
	return explainMissing(expectations[f], rest, unit)
}

func explainByte(c byte) string {
	return fmt.Sprintf("byte 0x%02X is not valid text; set the encoding option to the file's, such as windows-1252", c)
}

func explainMissing(what string, rest []byte, unit string) string {
	if len(rest) == 0 {
		return fmt.Sprintf("expected %s, but the %s ends; it may have been cut off", what, unit)
	}
	if badRune(rest) {
		return explainByte(rest[0])
	}
	r, _ := utf8.DecodeRune(rest)
	if r == 0 {
		return fmt.Sprintf("expected %s, found a zero byte; if the file is UTF-16, set the encoding option", what)
	}
	return fmt.Sprintf("expected %s, found %q%s", what, r, adviceOn(what, rest))
}

// adviceOn gives the fix for what people and other languages commonly write in place of JSON.
func adviceOn(expected string, rest []byte) string {
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return bytes.HasPrefix(rest, []byte(p)) })
	}
	switch {
	case expected == expectations[noClosingQuote] || expected == expectations[noEscape]:
		return ""
	case starts("/", "#"):
		return "; JSON has no comments, so remove it"
	case starts("`"):
		return "; remove the Markdown fence around the JSON"
	case starts("NaN", "Infinity"):
		return "; JSON has no NaN or Infinity, so write null, or put it in quotes"
	case starts("True", "False", "None", "NULL", "undefined"):
		return "; JSON spells its words true, false and null"
	case starts("'", "“"):
		return `; JSON puts text in straight double quotes`
	case starts("]") && expected == expectations[noValue], starts("}") && expected == expectations[noKey]:
		return "; if a comma stands before it, remove the comma"
	case starts("{") && expected == expectations[noRecordEnd]:
		return "; give each record its own line, ended by LF or CRLF and not by CR alone"
	}
	return ""
}

// excerpt quotes a text that may be long.
func excerpt(text string) string {
	const most = 80
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(text[:most], "")) + "…"
	}
	return strconv.Quote(text)
}

// afterKey names the last key in the sound beginning of a record, if it has one.
func afterKey(text []byte) string {
	var last []byte
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		end, f := skipString(text, i)
		if f != sound {
			break
		}
		if byteAt(text, skipSpace(text, end)) == ':' {
			last = text[i:end]
		}
		i = end - 1
	}
	if last == nil {
		return ""
	}
	return ", after the key " + excerpt(unquote(last, nil))
}

// brokenRecord is the error for a flaw in a record that is not a line. It gives the record's number as well as the
// line, because such a file is often one long line.
func brokenRecord(file string, line, number int64, text []byte, at int, f flaw) error {
	return &format.InputError{File: file, Line: line + countLines(text[:at]), Reason: fmt.Sprintf(
		"invalid JSON at byte %d of record %d%s: %s", at+1, number, afterKey(text[:at]), f.explain(text[at:], "record"))}
}

func countLines(text []byte) int64 { return int64(bytes.Count(text, []byte{'\n'})) }

// missingKey explains that step i of the record path is not among the keys of its object.
func (in *input) missingKey(i int, keys keyList) string {
	reason := fmt.Sprintf("record_path %q: %s has no key %q", in.opts.RecordPath, in.placeOf(i), in.recordPath[i])
	if len(keys) > 0 {
		reason += "; it has " + strings.Join(keys, ", ")
	}
	return reason
}

// wrongKind explains that the value which i steps of the record path lead to is of no use.
func (in *input) wrongKind(i int, first byte) string {
	want := "an array of records"
	if i < len(in.recordPath) {
		want = fmt.Sprintf("an object with the key %q", in.recordPath[i])
	}
	return fmt.Sprintf("record_path %q: %s is %s, not %s", in.opts.RecordPath, in.placeOf(i), kindOf(first), want)
}

func (in *input) repeatedKey(i int) string {
	return fmt.Sprintf("record_path %q: %s has the key %q twice, so it is unclear which holds the records",
		in.opts.RecordPath, in.placeOf(i), in.recordPath[i])
}

func (in *input) placeOf(i int) string {
	if i == 0 {
		return "the top-level value"
	}
	return strconv.Quote(strings.Join(in.recordPath[:i], "."))
}

// keyList is the first keys of an object, quoted.
type keyList []string

func (l *keyList) add(key string) {
	const most = 12
	if len(*l) < most {
		*l = append(*l, excerpt(key))
	} else if len(*l) == most {
		*l = append(*l, "…")
	}
}
