package builtins

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"

	"github.com/clinker-go/clinker/record"
)

var regexMethods = []Overload{
	prepared("matches", kString, rBool, prepareMatches, "Whether `re` matches some part of the text. Anchor it with `^` and `$` to test the whole.", arg("re", kString)),
	prepared("find", kString, rBool, prepareMatches, "Another name for `matches`.", arg("re", kString)),
	prepared("capture", kString, rString.orNull(), prepareCapture, "The first match, or its `group` by number or name. Null without a match, or if the group was not used; an error if `re` has no such group.", arg("re", kString), optArg("group", kInt|kString)),
}

var regexes = &cache[regexp.Regexp]{language: "regex", compile: compileRegex}

func compileRegex(pattern string) (*regexp.Regexp, error) {
	translated, err := translateRegex(pattern)
	if err != nil {
		return nil, err
	}
	re, err := regexp.Compile(translated)
	if bad, ok := errors.AsType[*syntax.Error](err); ok {
		// Go quotes the translated pattern, which helps only where that is what the user wrote.
		if bad.Expr != pattern && strings.Contains(pattern, bad.Expr) {
			return nil, fmt.Errorf("%s: `%s`", bad.Code, bad.Expr)
		}
		return nil, errors.New(bad.Code.String())
	}
	return re, err
}

func prepareMatches(operands []Operand) (Func, *Problem) {
	pattern, problem := regexes.bind(operands)
	var fast dfa
	if pattern.fixed != nil {
		fast = buildDFA(pattern.fixed.String())
	}
	return func(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
		if matched, sure := fast.match(v.Str()); sure {
			return record.Bool(matched), nil
		}
		re, err := pattern.get(args[0])
		if err != nil {
			return null, err
		}
		return record.Bool(re.MatchString(v.Str())), nil
	}, problem
}

func prepareCapture(operands []Operand) (Func, *Problem) {
	pattern, problem := regexes.bind(operands)
	return func(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
		re, err := pattern.get(args[0])
		if err != nil {
			return null, err
		}
		wanted := optional(args, 1)
		var group int64
		if wanted.IsInt() {
			group = wanted.Int()
		} else if !wanted.IsNull() {
			group = int64(re.SubexpIndex(wanted.Str()))
		}
		if group < 0 || group > int64(re.NumSubexp()) {
			return null, fail(wanted, "the regex `%s` has no group `%s`", shorten(args[0].Str()), wanted)
		}
		return capture(re, v.Str(), int(group)), nil
	}, problem
}

func capture(re *regexp.Regexp, s string, group int) record.Value {
	if group == 0 {
		// FindString does not allocate, but cannot tell an empty match from none.
		if found := re.FindString(s); found != "" || re.MatchString(s) {
			return record.String(found)
		}
	} else if at := re.FindStringSubmatchIndex(s); at != nil && at[2*group] >= 0 {
		return record.String(s[at[2*group]:at[2*group+1]])
	}
	return null
}
