package tofino

import (
	"embed"
	"errors"
	"net/netip"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/p4src"
)

//go:generate go run ./internal/rebuild

//go:embed twins
var twins embed.FS

// optionFeatures bring classes with them. They have a twin of their own, so that no other prediction pays for their longer parser.
var optionFeatures = []codegen.Feature{codegen.DepartureMarking, codegen.Telemetry, codegen.Entropy}

func hasOptions(features []codegen.Feature) bool {
	return slices.ContainsFunc(features, func(f codegen.Feature) bool { return slices.Contains(optionFeatures, f) })
}

// TwinOf returns the name and the options of the twin that stands for a program with some features.
// It has every other feature too, since one that has no entries does nothing. Only classes change the other tables.
func (c Chip) TwinOf(features []codegen.Feature) (name string, _ codegen.Options) {
	name, all := string(c.Target), []codegen.Feature{codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom, codegen.Balancing}
	if slices.Contains(features, codegen.Classes) {
		name, all = name+"-classes", append(all, codegen.Classes)
	}
	if hasOptions(features) {
		name, all = string(c.Target)+"-options", append(all, optionFeatures...)
	}
	return name, codegen.Options{Target: c.Target, Features: all, Twin: true}
}

// Twin returns that twin, as v1model and compiled.
func (c Chip) Twin(features []codegen.Feature) p4src.Program {
	name, _ := c.TwinOf(features)
	read := func(ending string) []byte {
		text, err := twins.ReadFile("twins/" + name + ending)
		if err != nil {
			panic(err) // the tests read every file
		}
		return text
	}
	return p4src.Program{
		Name: name + "-twin", P4: read(".p4"), JSON: read(".json"), P4Info: read(".p4info.txtpb"),
		Compiler: strings.TrimSpace(string(read(".compiler.txt"))),
	}
}

// programPrefix begins the name of each of the program's own tables and counters. The twin's names lack it.
const programPrefix = "pipe."

// controlOf returns what a table's name shares with those of its actions.
func controlOf(table string) string { return table[:strings.LastIndex(table, ".")+1] }

// TwinEntries returns the script's entries for the program's tables, as the twin takes them. Its ports have the scenario's numbers.
func (c *Config) TwinEntries() (entries []switchspec.Entry) {
	for _, e := range c.Entries {
		table, own := strings.CutPrefix(e.Table, programPrefix)
		if !own {
			continue
		}
		entry := switchspec.Entry{Table: table, Match: map[string]any{}, Action: controlOf(table) + e.Action, Params: map[string]any{}}
		for _, field := range e.Key {
			if field.Name == firstPriority.Name {
				entry.Priority = 1
			} else {
				entry.Match[field.Name] = field.twinValue()
			}
		}
		for _, field := range e.Data {
			entry.Params[field.Name] = field.twinValue()
		}
		entries = append(entries, entry)
	}
	return entries
}

func (f Field) twinValue() any {
	switch v := f.Value.(type) {
	case devPort:
		return v.Number
	case span:
		return []any{v.Start, v.End}
	case masked:
		return []any{v.Value, v.Mask}
	case netip.Prefix:
		return []any{v.Addr().String(), v.Bits()}
	}
	return f.Value
}

// TwinCounters returns what the twin has counted at a port. The traffic manager's drops are not among that.
func TwinCounters(features []codegen.Feature, read func(counter string, index int) (packets, bytes uint64, err error), port int) (c controller.PortCounters, err error) {
	count := func(name string) uint64 {
		packets, _, readErr := read(strings.TrimPrefix(name, programPrefix), port)
		err = errors.Join(err, readErr)
		return packets
	}
	c.Marks, c.UnscheduledDrops, c.NoRouteDrops = count(redMarks)+count(phantomMarks), count(unscheduledDrops), count("ingress_drops")
	if slices.Contains(features, codegen.DepartureMarking) {
		c.Marks += count(departureMarks)
	}
	c.NotECTDrops = count(notECTDrops)
	c.DataDrops = c.NotECTDrops
	return c, err
}
