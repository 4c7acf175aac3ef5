// Package codegen writes the P4 program for a target and a set of features, and runs p4c on it.
package codegen

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

// Feature is a switch mechanism. Features combine freely.
type Feature string

// The features.
const (
	// Red marks by a threshold or by steps of probability.
	Red Feature = "red"
	// SelectiveDrop drops Aeolus's unscheduled packets before they queue.
	SelectiveDrop Feature = "selective-drop"
	// Credit meters ExpressPass's credits.
	Credit Feature = "credit"
	// Phantom marks by HULL's phantom queue.
	Phantom Feature = "phantom"
	// SharedBuffer shares one buffer among the ports by a dynamic threshold.
	SharedBuffer Feature = "shared-buffer"
	// Balancing lets a flow choose among equal paths for each flowlet or packet.
	Balancing Feature = "balancing"
	// Classes gives each traffic class a queue of its own. The program then counts each queue's bytes, where it would book one FIFO.
	Classes Feature = "classes"

	// Each of the rest brings Classes with it.

	// DepartureMarking marks by the queue that a packet leaves behind.
	DepartureMarking Feature = "departure-marking"
	// Trim cuts a data packet that finds no room to its header, and sends that ahead.
	Trim Feature = "trim"
	// Telemetry writes a record of each port into a packet as it leaves.
	Telemetry Feature = "telemetry"
	// Entropy lets a packet choose among equal paths by a field of its own.
	Entropy Feature = "entropy"
)

var (
	allFeatures    = []Feature{Red, SelectiveDrop, Credit, Phantom, SharedBuffer, Balancing, Classes, DepartureMarking, Trim, Telemetry, Entropy}
	needClasses    = []Feature{DepartureMarking, Trim, Telemetry, Entropy}
	tofinoFeatures = []Feature{Red, SelectiveDrop, Credit, Phantom, Balancing, Classes, DepartureMarking, Telemetry, Entropy}
)

// Features lists every feature.
func Features() []Feature { return slices.Clone(allFeatures) }

// ParseFeatures checks names and returns their features, once each and in a fixed order.
func ParseFeatures(names []string) ([]Feature, error) {
	features := make([]Feature, len(names))
	for i, name := range names {
		features[i] = Feature(strings.TrimSpace(name))
	}
	return ordered(features)
}

func ordered(features []Feature) ([]Feature, error) {
	for _, f := range features {
		if !slices.Contains(allFeatures, f) {
			return nil, fmt.Errorf("unknown feature %q: choose from %s", f, join(allFeatures, ", "))
		}
	}
	if slices.ContainsFunc(features, func(f Feature) bool { return slices.Contains(needClasses, f) }) {
		features = append(slices.Clone(features), Classes)
	}
	unwanted := func(f Feature) bool { return !slices.Contains(features, f) }
	return slices.DeleteFunc(slices.Clone(allFeatures), unwanted), nil
}

func join(features []Feature, separator string) string {
	names := make([]string, len(features))
	for i, f := range features {
		names[i] = string(f)
	}
	return strings.Join(names, separator)
}

// Target is a P4 architecture.
type Target string

// The targets.
const (
	// V1Model is BMv2 and the built-in switch.
	V1Model Target = "v1model"
	// TNA is Tofino 1.
	TNA Target = "tna"
	// T2NA is Tofino 2.
	T2NA Target = "t2na"
)

// Options say which program to generate.
type Options struct {
	Target   Target // V1Model if empty
	Features []Feature
	// Templates, if not nil, holds plain P4 files that each replace or add one
	// section of a V1Model program. docs/p4.md lists their names.
	Templates fs.FS
	// Twin asks for the v1model twin of a Tofino program: the same tables, actions
	// and apply blocks, with v1model's externs and metadata. It needs the built-in switch.
	Twin bool
}
