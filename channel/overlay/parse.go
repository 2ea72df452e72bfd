package overlay

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// file is a channel as YAML spells it.
type file struct {
	strictyaml.Place
	Channel struct {
		Name        strictyaml.Text  `yaml:"name,required"`
		Target      strictyaml.Text  `yaml:"target,required"`
		Description string           `yaml:"description"`
		Notes       *strictyaml.Node `yaml:"_notes"`
	} `yaml:"channel,required"`
	Vars struct {
		Static   variables                 `yaml:"static"`
		Pipeline variables                 `yaml:"pipeline"`
		Source   strictyaml.Map[variables] `yaml:"source"`
		Record   variables                 `yaml:"record"`
	} `yaml:"vars"`
	Config    layers           `yaml:"config"`
	Resources layers           `yaml:"resources"`
	Notes     *strictyaml.Node `yaml:"_notes"`
}

type variables = strictyaml.Map[variable]

type variable struct {
	strictyaml.Place
	Type    string           `yaml:"type,required" enum:"string int float bool date datetime date_time"`
	Default *strictyaml.Node `yaml:"default"`
}

type layers struct {
	Default strictyaml.Map[*strictyaml.Node] `yaml:"default"`
	Fixed   strictyaml.Map[*strictyaml.Node] `yaml:"fixed"`
}

// loader gathers the faults of one file.
type loader struct{ problems diag.List }

func (l *loader) errorf(code string, at diag.Span, format string, args ...any) *diag.Diagnostic {
	problem := diag.Errorf(code, at, format, args...)
	l.problems = append(l.problems, problem)
	return problem
}

func parse(path string, data []byte, lookupEnv func(string) (string, bool)) (*Channel, diag.List) {
	doc, problems := strictyaml.Parse(path, data, strictyaml.Options{LookupEnv: lookupEnv})
	if doc == nil {
		return nil, problems
	}
	var f file
	l := loader{strictyaml.Decode(doc.Root, &f, "E000")}
	c := &Channel{
		Path: path, Name: f.Channel.Name.String(), Description: f.Channel.Description, Target: f.Channel.Target,
		Parameters: l.settings(f.Config), Resources: l.settings(f.Resources),
	}
	if f.Channel.Name.Given() && c.Name == "" {
		l.errorf("E000", f.Channel.Name.Span(), "the channel's name is empty").Helpf("name it after its tenant")
	}
	var none strictyaml.Text
	c.Variables = slices.Concat(l.variables("static", none, f.Vars.Static), l.variables("pipeline", none, f.Vars.Pipeline))
	for _, source := range f.Vars.Source {
		c.Variables = append(c.Variables, l.variables("source", source.Key, source.Value)...)
	}
	c.Variables = append(c.Variables, l.variables("record", none, f.Vars.Record)...)
	if c.TargetsComposition() && len(c.Variables) > 0 {
		l.errorf("E109", f.At("vars"), "the channel %q has vars, but its target %s is a composition", c.Name, c.Target).
			Helpf("target the pipeline, or set the composition's parameters under `config`")
	}
	if len(l.problems) > 0 {
		return nil, l.problems
	}
	return c, nil
}

func (l *loader) variables(scope string, source strictyaml.Text, written variables) []Variable {
	var list []Variable
	for _, entry := range written {
		v := entry.Value
		switch {
		case v.YAML == nil && len(l.problems) == 0:
			l.errorf("E000", entry.Key.Span(), "the variable %q has no type", entry.Key).Helpf("write {type: string, default: …}")
		case v.Default == nil && v.YAML.Key("default") != nil:
			l.errorf("E107", v.At("default"), "the default of the variable %q is null", entry.Key).Helpf("give it a value, or remove the key")
		}
		t, _ := record.ParseType(v.Type)
		list = append(list, Variable{Scope: scope, Source: source, Name: entry.Key, Type: t, Default: v.Default})
	}
	return list
}

var settingKey = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(?:([\pL\pN_]+)\.)?([\pL\pN_]+)$`) })

func (l *loader) settings(written layers) []Setting {
	return slices.Concat(l.layer(ChannelDefault, written.Default), l.layer(ChannelFixed, written.Fixed))
}

func (l *loader) layer(layer Layer, entries strictyaml.Map[*strictyaml.Node]) []Setting {
	var list []Setting
	for _, entry := range entries {
		parts := settingKey().FindStringSubmatch(entry.Key.String())
		if parts == nil {
			l.errorf("E000", entry.Key.Span(), "%q cannot be a key of a channel", entry.Key).
				Helpf("write CALL.name or a bare name, each part of letters, digits and _")
			continue
		}
		list = append(list, Setting{Layer: layer, Key: entry.Key, Call: parts[1], Name: parts[2], Value: entry.Value})
	}
	slices.SortStableFunc(list, func(a, b Setting) int { return strings.Count(a.Key.Text, ".") - strings.Count(b.Key.Text, ".") })
	return list
}
