package builtins

import (
	"fmt"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/record"
)

// Patterns may come from the data, so a cache is bounded in entries and keeps no long ones.
const (
	maxCached      = 256
	maxCachedBytes = 4 << 10
)

// cache keeps the compiled forms of a small language, such as regexes. It is safe for concurrent use.
type cache[T any] struct {
	language string
	compile  func(text string) (*T, error)

	mu      sync.RWMutex
	entries map[string]compiled[T]
}

type compiled[T any] struct {
	value *T
	err   error
}

func (c *cache[T]) get(text string) (*T, error) {
	c.mu.RLock()
	entry, ok := c.entries[text]
	c.mu.RUnlock()
	if ok {
		return entry.value, entry.err
	}

	text = strings.Clone(text) // it may be borrowed from a row
	if entry.value, entry.err = c.compile(text); entry.err != nil {
		entry = compiled[T]{err: &Error{Message: fmt.Sprintf("invalid %s `%s`: %v", c.language, shorten(text), entry.err), Value: text}}
	}
	if len(text) <= maxCachedBytes {
		c.put(text, entry)
	}
	return entry.value, entry.err
}

func (c *cache[T]) put(text string, entry compiled[T]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = map[string]compiled[T]{}
	}
	// Map order picks a victim at random, which keeps most hits when patterns cycle through more than fit.
	for victim := range c.entries {
		if len(c.entries) < maxCached {
			break
		}
		delete(c.entries, victim)
	}
	c.entries[text] = entry
}

// source gives one call site the compiled form of its first argument.
type source[T any] struct {
	cache *cache[T]
	// fixed is set if the argument is a valid constant.
	fixed *T
}

// bind compiles the first argument if it is constant, and reports a bad literal.
func (c *cache[T]) bind(args []Operand) (source[T], *Problem) {
	s := source[T]{cache: c}
	if len(args) == 0 || !args[0].Const || args[0].Value.Kind() != record.KindString {
		return s, nil
	}
	var err error
	if s.fixed, err = c.get(args[0].Value.Str()); err != nil && args[0].Literal {
		return s, &Problem{Message: err.Error()}
	}
	return s, nil
}

func (s source[T]) get(text record.Value) (*T, error) {
	if s.fixed != nil {
		return s.fixed, nil
	}
	return s.cache.get(text.Str())
}
