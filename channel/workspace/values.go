package workspace

import (
	"fmt"
	"math/big"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A table lists the keys that one TOML table may have.
type table map[string]key

// A key is either a table or a value. set stores a value as the TOML library decoded it, and reports whether it suits.
type key struct {
	table table
	set   func(value any) bool
	want  string
}

func folder(to *string, root string) key {
	return key{want: "a folder's path in quotes", set: func(value any) bool {
		path, _ := value.(string)
		if *to = filepath.Clean(path); !filepath.IsAbs(path) {
			*to = filepath.Join(root, path)
		}
		return path != "" && !strings.ContainsRune(path, 0)
	}}
}

func flag(store func(bool)) key {
	return key{want: "true or false, without quotes", set: func(value any) bool {
		on, ok := value.(bool)
		store(on)
		return ok
	}}
}

func choice[T ~uint8](to *T, names []string) key {
	last := len(names) - 1
	want := fmt.Sprintf(`"%s" or "%s"`, strings.Join(names[:last], `", "`), names[last])
	return key{want: want, set: func(value any) bool {
		name, _ := value.(string)
		i := slices.Index(names, name)
		*to = T(max(i, 0))
		return i >= 0
	}}
}

func texts(to *[]string) key {
	return key{want: `a list of strings, such as ["*.csv"]`, set: func(value any) bool {
		list, ok := value.([]any)
		for _, item := range list {
			text, isText := item.(string)
			*to, ok = append(*to, text), ok && isText
		}
		return ok
	}}
}

func size(to **int64) key {
	return key{want: `a number of bytes, or a size in B, KB, MB or GB such as "10GB"`, set: func(value any) bool {
		n, ok := value.(int64)
		if text, isText := value.(string); isText {
			n, ok = parseSize(text)
		}
		*to = &n
		return ok && n >= 0
	}}
}

var (
	sizeSyntax = regexp.MustCompile(`^\s*(\d{1,19}(?:\.\d{1,19})?)\s*([KMG]?B)?\s*$`)
	sizeUnits  = map[string]int64{"": 1, "B": 1, "KB": 1e3, "MB": 1e6, "GB": 1e9}
)

// parseSize is exact, and so refuses a fraction of a byte.
func parseSize(text string) (int64, bool) {
	parts := sizeSyntax.FindStringSubmatch(strings.ToUpper(text))
	if parts == nil {
		return 0, false
	}
	n, ok := new(big.Rat).SetString(parts[1])
	if !ok {
		return 0, false
	}
	n.Mul(n, big.NewRat(sizeUnits[parts[2]], 1))
	return n.Num().Int64(), n.IsInt() && n.Num().IsInt64()
}

// show writes a decoded value for a message.
func show(value any) string {
	switch value := value.(type) {
	case string:
		return strconv.Quote(value)
	case map[string]any:
		return "a table"
	case []map[string]any:
		return "a list of tables"
	case []any:
		items := make([]string, len(value))
		for i, item := range value {
			items[i] = show(item)
		}
		return "[" + strings.Join(items, ", ") + "]"
	case float64:
		text := strconv.FormatFloat(value, 'g', -1, 64)
		if !strings.ContainsAny(text, ".eIN") {
			text += ".0"
		}
		return text
	default:
		return fmt.Sprint(value)
	}
}
