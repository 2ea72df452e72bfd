package builtins

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

// template is the argument of format(): text around one placeholder.
type template struct {
	before, after string
	// verb is 's', 'd' or 'f'. Precision is -1 if none is given.
	verb             byte
	width, precision int
	left, plus, zero bool
}

var templates = &cache[template]{language: "format", compile: compileTemplate}

var placeholder = lazyRegexp(`%%|\{\}|\{:\.(\d+)\}|%([-+0]*)(\d*)(?:(\.)(\d*))?([sdf])|%`)

func compileTemplate(text string) (*template, error) {
	const placeholders = "`{}`, `{:.2}`, `%s`, `%d` or `%.2f`"
	var t *template
	for _, at := range placeholder().FindAllStringIndex(text, -1) {
		switch found := text[at[0]:at[1]]; {
		case found == "%%":
		case found == "%":
			return nil, errors.New("a `%` must open a placeholder (" + placeholders + ") or be doubled")
		case t != nil:
			return nil, errors.New("it has more than one placeholder")
		default:
			t = &template{before: strings.ReplaceAll(text[:at[0]], "%%", "%"), after: strings.ReplaceAll(text[at[1]:], "%%", "%")}
			if !t.setPlaceholder(placeholder().FindStringSubmatch(found)) {
				return nil, errors.New("a width or a precision may be at most 999")
			}
		}
	}
	if t == nil {
		return nil, errors.New("it needs a placeholder: " + placeholders)
	}
	return t, nil
}

func (t *template) setPlaceholder(groups []string) (ok bool) {
	const maxSize = 999
	decimals, flags, width, dot, precision, verb := groups[1], groups[2], groups[3], groups[4], groups[5], groups[6]
	if decimals != "" {
		dot, precision, verb = ".", decimals, "f"
	}
	if t.verb = 's'; verb != "" {
		t.verb = verb[0]
	}
	t.left, t.plus, t.zero = strings.Contains(flags, "-"), strings.Contains(flags, "+"), strings.Contains(flags, "0")
	t.width, _ = parseIndex(width)
	if t.precision = -1; dot != "" {
		t.precision, _ = parseIndex(precision)
	}
	return max(t.width, t.precision) <= maxSize
}

// fill follows package fmt, without its allocations.
func (t *template) fill(a *record.Arena, v record.Value) (record.Value, error) {
	var scratch [64]byte
	var sign string
	var body []byte
	zeroFill := t.zero && !t.left
	switch {
	case t.verb == 's':
		text := textOf(a, v).Str()
		if t.precision >= 0 {
			text = text[:skipChars(text, int64(t.precision))]
		}
		body = append(scratch[:0], text...)
	case v.IsInt():
		sign, body = t.cutSign(strconv.AppendInt(scratch[:0], v.Int(), 10))
		if body = t.intPrecision(body); body == nil {
			sign = ""
		}
		zeroFill = zeroFill && (t.verb == 'f' || t.precision < 0)
	case v.IsFloat() && t.verb == 'f':
		sign, body = t.cutSign(strconv.AppendFloat(scratch[:0], v.Float(), 'f', t.decimals(), 64))
		zeroFill = zeroFill && !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0)
	case t.verb == 'd':
		return null, t.mismatch(v, kInt)
	default:
		return null, t.mismatch(v, kNumber)
	}

	missing := max(t.width-len(sign)-utf8.RuneCount(body), 0)
	size := len(t.before) + missing + len(sign) + len(body) + len(t.after)
	if size > MaxResultBytes {
		return null, tooLarge("format")
	}
	out := append(a.Bytes(size)[:0], t.before...)
	switch {
	case t.left:
		out = appendRepeat(append(append(out, sign...), body...), ' ', missing)
	case zeroFill:
		out = append(appendRepeat(append(out, sign...), '0', missing), body...)
	default:
		out = append(append(appendRepeat(out, ' ', missing), sign...), body...)
	}
	return record.View(append(out, t.after...)), nil
}

func (t *template) mismatch(v record.Value, wanted Kinds) error {
	return fail(v, "%s", receiverMismatch(fmt.Sprintf("format(\"%%%c\")", t.verb), wanted, describe(v))).help(conversionHelp("receiver", wanted))
}

func (t *template) cutSign(number []byte) (sign string, digits []byte) {
	switch {
	case number[0] == '-':
		return "-", number[1:]
	case number[0] == '+': // +Inf
		return "+", number[1:]
	case t.plus:
		return "+", number
	}
	return "", number
}

func (t *template) decimals() int {
	if t.precision < 0 {
		return 6
	}
	return t.precision
}

// intPrecision gives an Int's digits their decimals under %f, which keeps a large one exact, or their least number
// under %d.
func (t *template) intPrecision(digits []byte) []byte {
	if t.verb == 'f' && t.decimals() > 0 {
		return appendRepeat(append(digits, '.'), '0', t.decimals())
	}
	if t.verb == 'd' && t.precision == 0 && digits[0] == '0' {
		return nil
	}
	if zeros := t.precision - len(digits); zeros > 0 {
		digits = appendRepeat(digits, '0', zeros)
		copy(digits[zeros:], digits)
		appendRepeat(digits[:0], '0', zeros)
	}
	return digits
}

func appendRepeat(dst []byte, c byte, n int) []byte {
	for range n {
		dst = append(dst, c)
	}
	return dst
}
