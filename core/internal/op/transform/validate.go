package transform

import (
	"cmp"
	"fmt"
	"log/slog"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// check is a validation.
type check struct {
	// expr is nil for the two named checks.
	expr       *cxl.Expr
	field      plan.Column
	allowBlank bool
	warns      bool
	detail     string
}

func bindChecks(b *bind.Builder, validations []config.Validation, env *bind.Env) []check {
	var checks []check
	for _, v := range validations {
		text := strings.TrimSpace(v.Check.String())
		c := check{warns: v.Severity == "warn", allowBlank: text == "not_null"}
		name := text
		if v.Field.Given() {
			c.field, _ = b.Column(env.Layout, "E000", "a validation's field", v.Field)
			name = v.Field.String() + ":" + text
		}
		if c.detail = fmt.Sprintf("validation %q failed", cmp.Or(v.Name, name)); v.Message != "" {
			c.detail += ": " + v.Message
		}
		switch {
		case text != "not_null" && text != "not_empty":
			env.Constants = constants(v.Args)
			c.expr = env.Condition("validations.check", v.Check)
			env.Constants = nil
		case !v.Field.Given():
			b.Errorf("E000", v.Check.Span(), "the check %s needs a `field`", text).Helpf("name the column to check")
		case len(v.Args) > 0:
			b.Errorf("E000", v.At("args"), "the check %s takes no args", text).Helpf("remove them")
		default:
			env.Note(c.field.Slot)
		}
		checks = append(checks, c)
	}
	return checks
}

func constants(args strictyaml.Map[config.Text]) map[string]record.Value {
	values := map[string]record.Value{}
	for _, arg := range args {
		values[arg.Key.String()] = arg.Value.Value()
	}
	return values
}

func (c *check) passes(f *cxl.Frame) (bool, error) {
	if c.expr != nil {
		v, err := c.expr.Eval(f)
		return err == nil && v.IsTrue(), err
	}
	switch v := f.Row[c.field.Slot]; {
	case c.allowBlank:
		return !v.IsNull(), nil
	case v.Kind() == record.KindString:
		return strings.TrimSpace(v.Str()) != "", nil
	case v.Kind() == record.KindArray:
		return len(v.Array()) > 0, nil
	case v.Kind() == record.KindMap:
		return len(v.Map()) > 0, nil
	default:
		return !v.IsNull(), nil
	}
}

// validate checks a row that the program made of in, and reports whether that makes in a record error.
func (s *stage) validate(row, in []record.Value) (failed bool, err error) {
	for i := range s.checks {
		c := &s.checks[i]
		ok, cause := c.passes(s.frame)
		if ok {
			continue
		}
		detail := c.detail
		if cause != nil {
			detail += " (" + cause.Error() + ")"
		}
		if c.warns {
			s.w.Log(s.step, slog.LevelWarn, fmt.Sprintf("%s: %s: %s", s.node.Name, s.run.Describe(plan.OriginOf(row)), detail))
			continue
		}
		f := s.failure(in)
		f.Category, f.Field, f.Detail = flow.ValidationFailure, c.field.Name, detail
		s.journal.failed(s.w, s.frame, row, &f)
		return true, s.w.Fail(&f)
	}
	return false, nil
}
