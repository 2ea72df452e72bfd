package builtins

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

var stringMethods = []Overload{
	unary("upper", kString, rString, upper, "Upper case by the full Unicode rules, so `ß` becomes `SS`."),
	unary("lower", kString, rString, lower, "Lower case by the full Unicode rules, so a `Σ` that ends a word becomes `ς`."),
	unary("trim", kString, rString, trim, "Removes Unicode white space from both ends."),
	unary("trim_start", kString, rString, trimStart, "Removes white space from the start."),
	unary("trim_end", kString, rString, trimEnd, "Removes white space from the end."),
	plain("starts_with", kString, rBool, startsWith, "Whether the text opens with `s`.", arg("s", kString)),
	plain("ends_with", kString, rBool, endsWith, "Whether the text closes with `s`.", arg("s", kString)),
	plain("contains", kString, rBool, containsText, "Whether `s` occurs in the text. Case matters.", arg("s", kString)),
	plain("replace", kString, rString, replace, "Puts `new` in place of each `old`. Neither is a pattern.", arg("old", kString), arg("new", kString)).fallible(),
	plain("substring", kString, rString, substring, "Up to `count` characters from position `start`, or all the rest if `count` is absent or negative.", arg("start", kInt), optArg("count", kInt)),
	plain("left", kString, rString, left, "Up to `n` characters from the start. `n` must not be negative.", arg("n", kInt)).fallible(),
	plain("right", kString, rString, right, "Up to `n` characters from the end. `n` must not be negative.", arg("n", kInt)).fallible(),
	plain("pad_left", kString, rString, padLeft, "Fills on the left up to `width` characters, with spaces or the first character of `fill`. Longer text stays whole.", arg("width", kInt), optArg("fill", kString)).fallible(),
	plain("pad_right", kString, rString, padRight, "Like `pad_left`, on the right.", arg("width", kInt), optArg("fill", kString)).fallible(),
	plain("repeat", kString, rString, repeat, "The text `n` times over. Repeating and padding fail beyond 10 MiB.", arg("n", kInt)).fallible(),
	unary("reverse", kString, rString, reverseText, "The characters, last first."),
	unary("length", kString, rInt, textLength, "How many characters there are."),
	plain("split", kString, rArray, split, "The pieces between occurrences of `sep`, empty ones too. An empty `sep` also cuts before the first character and after the last.", arg("sep", kString)),
	plain("concat", kString, rString, concat, "Adds the text form of each argument, passing over nulls.", Param{Name: "x", Kinds: kAny, Variadic: true, TakesNull: true}).fallible(),
}

// maxGrownBytes bounds what repeating and padding make.
const maxGrownBytes = 10 << 20

func trim(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.String(strings.TrimSpace(v.Str())), nil
}

func trimStart(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.String(strings.TrimLeftFunc(v.Str(), unicode.IsSpace)), nil
}

func trimEnd(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.String(strings.TrimRightFunc(v.Str(), unicode.IsSpace)), nil
}

func startsWith(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return record.Bool(strings.HasPrefix(v.Str(), args[0].Str())), nil
}

func endsWith(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return record.Bool(strings.HasSuffix(v.Str(), args[0].Str())), nil
}

func containsText(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return record.Bool(strings.Contains(v.Str(), args[0].Str())), nil
}

func replace(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	s, old, with := v.Str(), args[0].Str(), args[1].Str()
	count := strings.Count(s, old)
	if count == 0 {
		return v, nil
	}
	size := int64(len(s)) + int64(count)*int64(len(with)-len(old))
	if size > MaxResultBytes && len(with) > len(old) {
		return null, tooLarge("replace")
	}
	out := a.Bytes(int(size))[:0]
	for i := range count {
		var piece string
		piece, s = cutPiece(s, old, i)
		out = append(append(out, piece...), with...)
	}
	return record.View(append(out, s...)), nil
}

func split(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	s, sep := v.Str(), args[0].Str()
	count := strings.Count(s, sep)
	pieces := a.Values(count + 1)
	for i := range count {
		var piece string
		piece, s = cutPiece(s, sep, i)
		pieces[i] = record.String(piece)
	}
	pieces[count] = record.String(s)
	return record.Array(pieces), nil
}

// cutPiece cuts s, the rest of a text after i separators, at the next one. An empty separator is found at the start of
// the text and after every character.
func cutPiece(s, sep string, i int) (piece, rest string) {
	end := 0
	if sep != "" {
		end = strings.Index(s, sep)
	} else if i > 0 {
		end = skipChars(s, 1)
	}
	return s[:end], s[end+len(sep):]
}

// skipChars returns the offset that lies n characters into s, or its end.
func skipChars(s string, n int64) int {
	if n >= int64(len(s)) {
		return len(s)
	}
	for offset := range s {
		if n <= 0 {
			return offset
		}
		n--
	}
	return len(s)
}

func substring(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	s := v.Str()
	s = s[skipChars(s, args[0].Int()):]
	if count := optional(args, 1); count.IsInt() && count.Int() >= 0 {
		s = s[:skipChars(s, count.Int())]
	}
	return record.String(s), nil
}

func left(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	s, n := v.Str(), args[0].Int()
	if n < 0 {
		return null, negativeCount("left", args[0])
	}
	return record.String(s[:skipChars(s, n)]), nil
}

func right(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	s, n := v.Str(), args[0].Int()
	if n < 0 {
		return null, negativeCount("right", args[0])
	}
	start := len(s)
	for ; n > 0 && start > 0; n-- {
		_, size := utf8.DecodeLastRuneInString(s[:start])
		start -= size
	}
	return record.String(s[start:]), nil
}

func negativeCount(name string, n record.Value) error {
	return fail(n, "`%s` cannot take a negative number of characters: %d", name, n.Int()).help("write `n.max(0)` to get an empty string instead")
}

func tooLong(offender record.Value, name string, limit int) error {
	return fail(offender, "the result of `%s` would pass the limit of %d bytes", name, limit)
}

func padLeft(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return pad(a, v, args, "pad_left", true)
}

func padRight(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return pad(a, v, args, "pad_right", false)
}

func pad(a *record.Arena, v record.Value, args []record.Value, name string, onLeft bool) (record.Value, error) {
	s, width := v.Str(), args[0].Int()
	length := int64(utf8.RuneCountInString(s))
	if width <= length {
		return v, nil
	}
	fill := " "
	if given := optional(args, 1).Str(); given != "" {
		fill = given[:skipChars(given, 1)]
	}
	padding := int(min(width-length, maxGrownBytes+1)) * len(fill)
	if len(s)+padding > maxGrownBytes {
		return null, tooLong(args[0], name, maxGrownBytes)
	}
	out := a.Bytes(len(s) + padding)
	if onLeft {
		tile(out[:padding], fill)
		copy(out[padding:], s)
	} else {
		tile(out[copy(out, s):], fill)
	}
	return record.View(out), nil
}

// tile fills dst with copies of unit, which is not empty.
func tile(dst []byte, unit string) {
	for done := copy(dst, unit); done < len(dst); {
		done += copy(dst[done:], dst[:done])
	}
}

func repeat(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	s, n := v.Str(), args[0].Int()
	switch {
	case n <= 0:
		return record.String(""), nil
	case n == 1 || s == "":
		return v, nil
	case n > int64(maxGrownBytes/len(s)):
		return null, tooLong(args[0], "repeat", maxGrownBytes)
	}
	out := a.Bytes(len(s) * int(n))
	tile(out, s)
	return record.View(out), nil
}

func reverseText(a *record.Arena, v record.Value) (record.Value, error) {
	s := v.Str()
	out := a.Bytes(len(s))
	for s != "" {
		size := 1
		if s[0] < utf8.RuneSelf {
			out[len(s)-1] = s[0]
		} else {
			_, size = utf8.DecodeRuneInString(s)
			copy(out[len(s)-size:], s[:size])
		}
		s = s[size:]
	}
	return record.View(out), nil
}

func textLength(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.Int(int64(utf8.RuneCountInString(v.Str()))), nil
}

func concat(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return joinTexts(a, "concat", v.Str(), args, "")
}

// joinTexts returns head followed by the text forms of parts, with sep between them.
func joinTexts(a *record.Arena, name, head string, parts []record.Value, sep string) (record.Value, error) {
	size := len(head) + len(sep)*max(len(parts)-1, 0)
	for _, part := range parts {
		if !(kString | kNull).Has(part.Kind()) {
			texts := a.Values(len(parts))
			for i, part := range parts {
				texts[i] = textOf(a, part)
			}
			return joinTexts(a, name, head, texts, sep)
		}
		size += len(part.Str())
	}
	if size > MaxResultBytes {
		return null, tooLarge(name)
	}
	out := append(a.Bytes(size)[:0], head...)
	for i, part := range parts {
		if i > 0 && sep != "" {
			out = append(out, sep...)
		}
		out = append(out, part.Str()...)
	}
	return record.View(out), nil
}

// textOf returns the text form of v as a String.
func textOf(a *record.Arena, v record.Value) record.Value {
	if v.Kind() == record.KindString {
		return v
	}
	var buf [128]byte
	return a.Text(record.AppendText(buf[:0], v))
}
