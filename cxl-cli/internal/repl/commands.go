package repl

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl-cli/internal/host"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

var commandNames = []string{":help", ":load", ":quit", ":type"}

const helpText = `An expression prints its value, and emit its fields. What you define with use, fn, let and emit stays.

  :type EXPR       show the type of an expression
  :load FILE       use a JSON or CSV file's first record
  :help [METHOD]   show this text, or describe a method
  :quit            leave, as Ctrl-D does

Methods:`

func isCommand(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), ":") }

func (r *repl) command(line string) error {
	name := strings.Fields(line)[0]
	switch operand := strings.TrimSpace(strings.TrimSpace(line)[len(name):]); name {
	case ":quit":
		return errQuit
	case ":help":
		return r.help(strings.Trim(operand, ".()"))
	case ":type":
		return r.typeOf(operand)
	case ":load":
		return r.load(strings.Trim(operand, `"'`))
	}
	return r.refuse("the commands are "+strings.Join(commandNames, ", "), "unknown command `%s`", name)
}

func (r *repl) refuse(help, format string, args ...any) error {
	return host.Report(r.stderr, diag.List{{Message: fmt.Sprintf(format, args...), Help: help}})
}

func (r *repl) println(text string) error {
	_, err := fmt.Fprintln(r.stdout, text)
	return err
}

func methodNames() []string {
	var names []string
	for _, m := range cxl.Methods() {
		names = append(names, m.Name)
	}
	return slices.Compact(names)
}

func (r *repl) help(method string) error {
	if method == "" {
		return r.println(wrap(helpText+"\n  "+strings.Join(methodNames(), " "), host.Width(r.stdout)))
	}
	link := regexp.MustCompile(`\[([^]]+)\]\(#[^)]+\)`)
	var entries []string
	for _, m := range cxl.Methods() {
		if m.Name == method {
			entries = append(entries, fmt.Sprintf("%s on %s; result: %s\n  %s", m.Signature, m.Receiver, m.Result, link.ReplaceAllString(m.Doc, "$1")))
		}
	}
	if entries == nil {
		return r.refuse(diag.DidYouMean(method, methodNames()), "there is no method `%s`", method)
	}
	return r.println(wrap(strings.Join(entries, "\n"), host.Width(r.stdout)))
}

// wrap breaks the lines that are wider than width between words, and keeps their indent.
func wrap(text string, width int) string {
	var lines []string
	for line := range strings.SplitSeq(text, "\n") {
		if utf8.RuneCountInString(line) > width {
			words := strings.Fields(line)
			indent := line[:strings.Index(line, words[0])]
			line = indent + words[0]
			for _, word := range words[1:] {
				if utf8.RuneCountInString(line+" "+word) > width {
					lines, line = append(lines, line), indent+word
				} else {
					line += " " + word
				}
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

// typeOf also shows the kind of the present value where the type does not tell it, as for every field.
func (r *repl) typeOf(expr string) error {
	if expr == "" {
		return r.refuse("write `:type qty * 2.5`", "`:type` needs one expression")
	}
	t, v, err := r.host.TypeOf(r.source(expr))
	if err != nil {
		return err
	}
	text := title(t.Base().String())
	if t.IsNullable() {
		text = "Nullable(" + text + ")"
	}
	if kind := title(v.Kind().String()); !v.IsNull() && kind != title(t.Base().String()) {
		text += " (here " + kind + ")"
	}
	return r.println(text)
}

// title spells the name of a type or a kind as diagnostics do.
func title(name string) string {
	if name == record.TypeDateTime.String() || name == record.KindDateTime.String() {
		return "DateTime"
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

func (r *repl) load(path string) error {
	if path == "" {
		return r.refuse("write `:load orders.csv`", "`:load` needs a file")
	}
	input, err := host.LoadRecord(path)
	if err != nil {
		return r.refuse("", "cannot load a record: %v", err)
	}
	r.host.Record = input
	return host.PrintJSON(r.stdout, input, "")
}
