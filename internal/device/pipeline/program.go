// Package pipeline executes P4 programs that p4c compiled for BMv2's v1model
// architecture. It gives the packets that simple_switch would give, and leaves
// queues and links to its caller.
//
// Load compiles the JSON for a machine whose only variables are 64-bit slots:
//
//   - layout.go gives each field its slots, and words.go lowers BMv2's unbounded arithmetic to them.
//   - parser.go, control.go, action.go and deparser.go emit one graph of instructions (ir.go), with every action inlined.
//   - optimize.go folds what is known and removes what is never read, such as most field extractions.
//   - assemble.go links the rest into steps, which machine.go runs.
//   - gosource.go writes the same graph as Go, after narrow.go and branchless.go have tuned it for a processor.
//     The stock programs are built in that way, in native_gen.go, and read their tables as flat.go lays them out.
//
// A table is searched through an immutable decision tree (index.go), rebuilt
// after its entries change. Cloning, multicast and recirculation happen between
// runs of the machine, in held.go. A program that does none of these runs in one
// pass (Forward), or in one on each side of the queue (split.go).
package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Drop is the port of a dropped packet.
const Drop = 511

// A Program is a compiled P4 program. It never changes, so any number of switches and goroutines may share it.
type Program struct {
	forward   inPlaceCode // of a Direct program
	admit     inPlaceCode // of one that splits
	release   inPlaceCode
	stages    stageCode
	inPlace   bool // the deparser only patches the arriving bytes
	maxHeader int  // bytes that the deparser can emit

	tables    map[string]*tableSpec
	tableList []*tableSpec // those that are searched, by id
	registers map[string]*array
	counters  map[string]*array
	meters    map[string]*array
	meterList []*array
	arrays    []array // in the same order as partWords; a register of several words is as many arrays
	partWords []int   // of one part of each register and counter array, in their order in Switch.cells
	cells     int     // their sum
}

// inPlaceCode is the whole pipeline or half of it, for one packet that is rewritten where it lies.
type inPlaceCode struct {
	native any // a forwardCode, admitCode or releaseCode, or nil
	start  *step
	zeroed int // words at the frame's start that must be cleared
	size   int
	source string // the same in Go
}

// minHead is the fewest bytes of a frame that inPlaceCode needs. With that many, it can omit most bounds checks.
const minHead = 60

// An array is a register, counter or meter array.
type array struct {
	base, size int // base is the sum of the partWords before it, or a position in Switch.meters
	width      int // of a register
	bytes      bool
}

var errInternal = errors.New("the built-in switch failed to compile this program, which is a bug in tinyq")

// Load compiles the JSON that p4c-bm2-ss writes. It refuses, by name, whatever it cannot execute as BMv2 would.
func Load(text []byte) (program *Program, err error) {
	var src programJSON
	if err := json.Unmarshal(text, &src); err != nil {
		return nil, fmt.Errorf("not a BMv2 JSON program: %w", err)
	}
	if len(src.Pipelines) == 0 {
		return nil, errors.New("not a BMv2 JSON program: it has no pipelines; compile the P4 with p4c-bm2-ss")
	}
	if v := src.Meta.Version; len(v) > 0 && v[0] != 2 {
		return nil, fmt.Errorf("BMv2 JSON version %d is not supported, only version 2", v[0])
	}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case refusal:
			program, err = nil, r.error
		default:
			program, err = nil, fmt.Errorf("%w: %v", errInternal, r)
		}
	}()
	return newCompiler(&src).compile(), nil
}

// Direct reports whether Forward gives the same result as Ingress followed by Egress at any later time.
// That holds when egress neither drops nor depends on queues, time, registers, meters or chance, nothing is
// cloned, multicast, resubmitted, recirculated or truncated, and every header stays in its place.
func (p *Program) Direct() bool { return p.forward.start != nil }

// find returns the object with a name, or else the only one whose name ends in it after a dot.
func find[T any](objects map[string]T, kind, name string) (T, error) {
	if t, ok := objects[name]; ok {
		return t, nil
	}
	names := slices.Sorted(maps.Keys(objects))
	matches := slices.DeleteFunc(slices.Clone(names), func(full string) bool { return !strings.HasSuffix(full, "."+name) })
	var none T
	switch {
	case len(matches) == 1:
		return objects[matches[0]], nil
	case len(matches) > 1:
		return none, fmt.Errorf("%s %q could be %s", kind, name, strings.Join(matches, " or "))
	case len(names) == 0:
		return none, fmt.Errorf("the program has no %s %q, nor any other", kind, name)
	}
	return none, fmt.Errorf("the program has no %s %q; it has %s", kind, name, strings.Join(names, ", "))
}
