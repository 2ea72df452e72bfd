package transform

import (
	"cmp"
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// logBook is a Transform's log entries.
type logBook struct {
	entries []logEntry
	// counts says that some entry needs the records in order.
	counts bool
}

type logEntry struct {
	level     slog.Level
	when      string
	every     uint64
	condition *cxl.Expr
	parts     []logPart
}

// logPart is a piece of a message: literal text, a column if slot is set, or else one of the placeholders.
type logPart struct {
	text        string
	slot        int
	placeholder placeholder
}

var braces = regexp.MustCompile(`\{[^{}]+\}`)

// bindLog binds the entries. before is the environment of the row as it came, and after that of the row made of it.
func bindLog(b *bind.Builder, entries []config.LogEntry, before, after *bind.Env) logBook {
	var book logBook
	for _, written := range entries {
		rule, ok := withRule(b, written)
		if !ok || !checkLogRule(b, rule) {
			continue
		}
		entry := logEntry{level: flow.Level(rule.Level), when: rule.When, every: config.Or(rule.Every, 1)}
		env := after
		if rule.When == "on_error" {
			// A row that fails has no emits yet. Their columns are logged as null.
			env = b.NewEnv(before.Layout)
			env.Counters, env.Own = true, before.Own
		}
		if rule.Condition.Given() {
			entry.condition = env.Condition("log.condition", rule.Condition)
		}
		entry.parts = splitMessage(rule.Message.String(), env, after.Layout, rule.When)
		for _, field := range rule.Fields {
			if c, ok := b.Column(after.Layout, "E000", "log.fields", field); ok {
				entry.parts = append(entry.parts, logPart{text: " " + c.Name + "="}, columnPart(c.Name, env))
			}
		}
		if after.Note(env.Reads()...); env.Counts() {
			after.Count()
		}
		book.entries, book.counts = append(book.entries, entry), book.counts || entry.every > 1
	}
	return book
}

func withRule(b *bind.Builder, entry config.LogEntry) (config.LogRule, bool) {
	own := entry.LogRule
	if !entry.Rule.Given() {
		return own, true
	}
	var names []string
	for _, named := range b.LogRules {
		if rule := named.Value; named.Key.String() == entry.Rule.String() {
			own.Level, own.When, own.Every = cmp.Or(own.Level, rule.Level), cmp.Or(own.When, rule.When), cmp.Or(own.Every, rule.Every)
			own.Message, own.Condition = cmp.Or(own.Message, rule.Message), cmp.Or(own.Condition, rule.Condition)
			if own.Fields == nil {
				own.Fields = rule.Fields
			}
			return own, true
		}
		names = append(names, named.Key.String())
	}
	b.Errorf("E000", entry.Rule.Span(), "pipeline.log_rules has no rule %q", entry.Rule).Help = strictyaml.Choices(entry.Rule.String(), names)
	return own, false
}

func checkLogRule(b *bind.Builder, rule config.LogRule) bool {
	once := strings.HasSuffix(rule.When, "_transform")
	switch {
	case rule.Level == "" || rule.When == "" || !rule.Message.Given():
		b.Errorf("E000", rule.YAML.Span(), "a log entry needs `level`, `when` and `message`").Helpf("add what is missing, here or in its log_rule")
	case rule.Every != nil && (*rule.Every == 0 || rule.When != "per_record"):
		b.Errorf("E011", rule.At("every"), "`every` must be at least 1, and is only for `when: per_record`").Helpf("change it, or remove it")
	case once && (rule.Condition.Given() || rule.Fields != nil):
		b.Errorf("E000", rule.At("when"), "`when: %s` fires once and has no record, so it takes neither `condition` nor `fields`", rule.When).
			Helpf("remove them, or use `when: per_record`")
	default:
		return true
	}
	return false
}

func splitMessage(message string, env *bind.Env, all *plan.Layout, when string) []logPart {
	var parts []logPart
	done := 0
	for _, m := range braces.FindAllStringIndex(message, -1) {
		name := message[m[0]+1 : m[1]-1]
		part := logPart{placeholder: placeholders[name]}
		switch {
		case strings.HasPrefix(name, "_pipeline_") && part.placeholder != nil && when != "before_transform":
			env.Count()
		case part.placeholder != nil:
		case !slices.Contains(bind.NamesOf(all.Visible()), name):
			continue
		case strings.HasSuffix(when, "_transform"):
			part = logPart{text: "null"}
		default:
			part = columnPart(name, env)
		}
		parts, done = append(parts, logPart{text: message[done:m[0]]}, part), m[1]
	}
	return append(parts, logPart{text: message[done:]})
}

func columnPart(name string, env *bind.Env) logPart {
	c, ok := env.Layout.Find(plan.Data, name)
	if !ok {
		return logPart{text: "null"}
	}
	env.Note(c.Slot)
	return logPart{slot: c.Slot}
}
