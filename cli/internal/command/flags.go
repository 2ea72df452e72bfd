package command

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// parsed is a flag whose text a function takes, so that a bad value is refused with the flag's name.
type parsed struct {
	kind, text string
	set        func(string) error
}

func (p *parsed) String() string { return p.text }

func (p *parsed) Type() string { return p.kind }

func (p *parsed) Set(text string) error {
	p.text = text
	return p.set(text)
}

// oneOf is a flag that takes one of some words, in any case.
func oneOf[T ~string](into *T, words ...string) *parsed {
	return &parsed{kind: strings.Join(words, "|"), text: string(*into), set: func(text string) error {
		if *into = T(strings.ToLower(text)); !slices.Contains(words, string(*into)) {
			return errors.New("expected one of " + strings.Join(words, ", "))
		}
		return nil
	}}
}

// notEmpty is a flag for which an empty value, as from an unset shell variable, must not pass for an absent flag.
func notEmpty(into *string, kind string) *parsed {
	return &parsed{kind: kind, set: func(text string) error {
		if *into = text; text == "" {
			return errors.New("expected a value that is not empty")
		}
		return nil
	}}
}

// atLeast is a flag that takes a whole number.
func atLeast[T int | int64](into *T, least T) *parsed {
	return &parsed{kind: "N", set: func(text string) error {
		n, err := strconv.ParseInt(text, 10, 64)
		if *into = T(n); err != nil || *into < least {
			return fmt.Errorf("expected a whole number of at least %d", least)
		}
		return nil
	}}
}
